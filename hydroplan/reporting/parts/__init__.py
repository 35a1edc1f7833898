"""The parts that reports share: the page, its charts, sheets and words."""
