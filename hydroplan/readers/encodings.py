"""The decoding of bytes to text, in whichever encoding a portal or an old spreadsheet wrote them."""

import codecs
import re

from hydroplan.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
#: A table of numbers has too few letters for statistics, but its header is likely to hold one of these.
_TELLING_WORDS = {
    "cp1252": "Auflös Prüf für Lücke Débit",
    "cp932": "円/ 価格 日付 時刻 時間 受渡日 流量 流入 需要 年月日 プライス",
    "gb18030": "元/ 日期 时间 时刻 时段 价格 电价 流量 负荷",
    "cp950": "元/ 日期 時間 價格 電價 流量",
    "cp949": "원/ 날짜 일자 일시 시간 가격 유량 유입 구분 기간",
    "cp1251": "цена Цена ціна Ціна дата Дата Час руб грн лв МВт асход",  # noqa: RUF001
    "cp1250": "zł/ [zł (zł Kč Čas růtok rzepływ Dzień Množství artość",
    "iso8859-2": "Množství artość",
}
_OTHER_SCRIPT = re.compile(rb"[\x80-\xff]{4}|(?:[\x81-\x9f][\x40-\xff]){3}")
#: Read as Western European, the letters of Poland and its neighbours turn into signs in the middle of words.
_EASTERN_LETTER = re.compile(rb"[A-Za-z](?<![mt])[\x8c\x8d\x8f\x9d\x9f\xa3\xa5\xaf\xb3\xb9\xbe\xbf]|\xa3[a-z\xf3]")
#: Of lines that are not plain ASCII. Names repeat, so more would tell nothing new.
_SAMPLE_BYTES = 20_000
_STRAY_BYTES = "hydroplan.cp1252"


def decode(data: bytes, source: str) -> str:
    """Returns the text, without a byte-order mark and with \\n for line ends."""
    text = _decoded(data)
    if text is None or "\0" in text:
        raise InputError(f"{source}: this is not a text file, or it is damaged; save it again as UTF-8 text")
    # Files that were joined end to end carry a mark each; old Windows tools end a file with Ctrl-Z.
    text = text.replace("\ufeff", "").removesuffix("\x1a")
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return text


def _decoded(data: bytes) -> str | None:
    """Returns the text, or None if it is damaged UTF-16 or UTF-32."""
    wide = _wide_encoding(data)
    declared = re.findall(r"""<[^>]*(?:encoding|charset)=["']?([\w-]+)""", data[:400].decode("latin-1"))
    declared_pages = [name for name in declared if not name.lower().startswith("utf")]
    candidates = [wide] if wide else [*declared_pages, "utf-8"]
    for encoding in candidates:
        try:
            return data.decode(encoding)
        except (UnicodeError, LookupError):
            continue
    if wide:
        return None
    page = _code_page(data)
    # Lines of UTF-8 may have been pasted into a Western file, or the other way round.
    return data.decode("utf-8", _STRAY_BYTES) if page == "cp1252" else data.decode(page, "replace")


def _wide_encoding(data: bytes) -> str | None:
    """Returns the form of UTF-16 or UTF-32 that the first bytes show, or None."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    for encoding, high_bytes in (("utf-16-le", data[1:400:2]), ("utf-16-be", data[:400:2])):
        if high_bytes.count(0) > len(high_bytes) / 2:
            return encoding
    return None


def _code_page(data: bytes) -> str:
    """Returns the likeliest code page of text that is not valid UTF-8.

    Digits and separators are the same in all code pages, so the wrong one can only misspell a name.
    """
    lines = dict.fromkeys(line for line in data[: 50 * _SAMPLE_BYTES].splitlines() if not line.isascii())
    sample = b"\n".join(lines)[:_SAMPLE_BYTES]
    as_utf8 = re.sub("[\0-\x7f]", "", sample.decode("utf-8", "replace"))
    if 4 * as_utf8.count("\ufffd") <= len(as_utf8):
        return "cp1252"
    hits = {
        page: sum(word in sample.decode(page, "replace") for word in words.split())
        for page, words in _TELLING_WORDS.items()
    }
    if any(hits.values()):
        return max(hits, key=hits.__getitem__)
    if _OTHER_SCRIPT.search(sample):
        from charset_normalizer import from_bytes

        if best := from_bytes(sample, cp_isolation=list(_TELLING_WORDS)).best():
            return best.encoding
    return "cp1250" if _EASTERN_LETTER.search(sample) else "cp1252"


def _as_windows_text(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error(_STRAY_BYTES, _as_windows_text)
