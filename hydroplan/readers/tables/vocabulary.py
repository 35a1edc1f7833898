"""The words that people use to name their columns, in the languages of the larger markets.

All words are `plain`.
"""


def _set(text: str) -> frozenset[str]:
    return frozenset(text.split())


HOUR = _set("hour hours hr he hb h hourending stunde std heure hora ora uur timme tunti godzina hodina saat час година")
PERIOD = _set("period periode periodo interval intervall sp slot quarter qh viertelstunde isp ptu")
MINUTE = _set("minute minutes minuto")
YEAR = _set("year yr jahr annee ano anno")
MONTH = _set("month monat mois mes mese")
DAY = _set("day tag jour dia giorno")
DATE = _set("date datum data fecha dato datetime timestamp stamp zeitstempel zeitpunkt unix epoch ts utc")
CLOCK_TIME = _set("time zeit uhrzeit tid tijd horodate mtu")
START = _set("start starts starting begin beginning from hb von beginn anfang debut inicio desde inizio fra")
END = _set("end ends ending hourending he to until bis ende endzeit fin hasta fine til")
TIME = HOUR | PERIOD | YEAR | MONTH | DAY | DATE | CLOCK_TIME | START | END

#: Times that say when a row was written, and not when it applies.
BOOKKEEPING = _set(
    "created updated update modified published publication publish issued issue exported export downloaded retrieved "
    "generated printed run trade erstellt stand emision changed lastchanged download received prod"
)
#: Columns that identify something, and those that count.
IDENTIFIER = _set("id no nr number nummer code cd ptid kennung version revision")
COUNTER = IDENTIFIER | _set("index row zeile week woche kw weekday wochentag column unnamed")
#: As the last word of a heading, as in LOAD_TYPE, these name a code, whatever comes before them.
CODE = _set("id code cd type typ flag status quality qualitat class category sequence version revision")
#: Columns that stand beside a series and sum up a part of it.
EXTREMES = _set("min minimum max maximum low high base baseload peak peakload offpeak")
#: The first word of a row that sums up the others.
SUMMARY = _set(
    "total totals totale subtotal grand sum summe gesamt celkem mean average avg mittel mittelwert durchschnitt "
    "moyenne media promedio min minimum max maximum median count base baseload peak peakload off offpeak summary "
    "ftr eof"
)
#: Columns that say which of several series a row belongs to.
PLACE = _set(
    "zone area node pnode hub region regionid duid location country bzn pricearea gebiet land station gauge site "
    "messstelle"
)
UNIT = _set("unit units einheit parametereinheit enhet currency wahrung ccy unite devise unidad moneda valuta")

PRICE = _set(
    "price prices preis preise strompreis spotpreis borsenpreis prix precio prezzo preco pris prijs cena "
    "hinta lmp lbmp spp rrp mcp smp spot spotprice tariff tarif auction auktion marketprice цена ціна fiyat"
)
DEMAND = _set("demand totaldemand load last netzlast bedarf verbrauch abruf consumption charge demanda carico")
INFLOW = _set(
    "inflow inflows flow discharge runoff q zufluss abfluss debit apport caudal afflusso tilsig "
    "streamflow vazao portata durchfluss vannføring 流量"
)
CAPACITY_PRICE = _set("leistungspreis leistungspreise")
#: These two also count as the start of a word, as in Pumpleistung.
GENERATING = _set("generate generating generation gen turbin output production erzeugung produktion produzione")
PUMPING = _set("pump pomp consumption verbrauch bombeo")
VOLUME = _set("volume volumes volumen volym menge mengen quantity quantities procured saldo")
#: Power that is made or traded, which is in MW as demand is.
SUPPLY = _set("generation erzeugung solar wind photovoltaik import export imports exports")
#: Other things that stand beside the wanted ones in a table.
OTHER = VOLUME | _set(
    "temperature temperatur capacity co2 gas height stage wasserstand pegel elevation fullstand precipitation rainfall "
    "niederschlag latitude longitude lat lon storage speicherinhalt factor speed revenue erlos fee tax entgelt"
)
VALUE = _set("value values wert valor valeur valore verdi")
#: Words in a column's name that do not tell one market or place from another.
FILLER = _set("value values wert column day ahead dayahead da market power energy electricity forecast cleared")
