"""What the readers refuse, well above any real file."""

LINE_BYTES = 2**20
COLUMNS = 25_000
MEMBERS = 100_000
#: Lines that detection looks at. The data must start within them.
HEAD_LINES = 1_000
#: Rows of one daily series, after the choice of a symbol.
DAILY_ROWS = 1_000_000
#: Unpacked size of a workbook or an R file, which cannot be streamed.
LOADED_BYTES = 2**30
