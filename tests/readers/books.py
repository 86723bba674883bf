"""Workbooks written byte by byte, so that a few kB can describe a sheet that no spreadsheet would save."""

import io
import struct
import zipfile

import xlsxwriter

ODS_CELL = '<table:table-cell office:value-type="float" office:value="20.5" table:number-columns-repeated="{}"/>'
ODS_ROW = '<table:table-row table:number-rows-repeated="{}">{}</table:table-row>'


def zipped(members):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return file.getvalue()


def xlsx(**sheets):
    file = io.BytesIO()
    with xlsxwriter.Workbook(file, {"in_memory": True, "default_date_format": "yyyy-mm-dd hh:mm:ss"}) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for place, cells in rows.items():
                sheet.write_row(place, cells)
    return file.getvalue()


def _relationships(*targets):
    kinds = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
    listed = "".join(f'<Relationship Id="r" Type="{kinds}/{kind}" Target="{target}"/>' for kind, target in targets)
    return f"<Relationships>{listed}</Relationships>"


def xlsx_of_xml(rows, *, shared="", above="", names=("A",), part="worksheets/sheet1.xml"):
    """Each of the sheets `names` is the one part that holds `rows`."""
    sheets = "".join(f'<sheet name="{name}" r:id="r"/>' for name in names)
    return zipped(
        {
            "_rels/.rels": _relationships(("officeDocument", "xl/workbook.xml")),
            "xl/workbook.xml": '<workbook xmlns:r="http://schemas.openxmlformats.org/officeDocument/2006/relationships">'
            f"<sheets>{sheets}</sheets></workbook>",
            "xl/_rels/workbook.xml.rels": _relationships(("worksheet", part)),
            "xl/sharedStrings.xml": f"<sst><si><t>{shared}</t></si></sst>",
            f"xl/{part}": f"<worksheet>{above}<sheetData>{rows}</sheetData></worksheet>",
        }
    )


def ods(*sheets):
    tables = "".join(f'<table:table table:name="S{index}">{rows}</table:table>' for index, rows in enumerate(sheets))
    return zipped(
        {
            "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
            "META-INF/manifest.xml": "<manifest:manifest/>",
            "content.xml": "<office:document-content><office:body><office:spreadsheet>"
            f"{tables}</office:spreadsheet></office:body></office:document-content>",
        }
    )


def xlsb(numbers):
    """`numbers` is {(row, column): value}, counted from 0."""

    def record(kind, body=b""):
        return (bytes([kind]) if kind < 128 else bytes([kind & 127 | 128, kind >> 7])) + bytes([len(body)]) + body

    def text(value):
        return struct.pack("<I", len(value)) + value.encode("utf-16-le")

    cells = b"".join(
        record(0, struct.pack("<I13x", row)) + record(5, struct.pack("<I4xd", column, value))
        for (row, column), value in numbers.items()
    )
    sheets = record(156, struct.pack("<II", 0, 1) + text("r") + text("A")) + record(144)
    return zipped(
        {
            "_rels/.rels": _relationships(("officeDocument", "xl/workbook.bin")),
            "xl/workbook.bin": record(131) + sheets + record(157) + record(132),
            "xl/_rels/workbook.bin.rels": _relationships(("worksheet", "worksheets/sheet1.bin")),
            "xl/worksheets/sheet1.bin": record(129) + record(148, bytes(16)) + record(145) + cells + record(146),
        }
    )


def xls(numbers, *, sheets=1):
    """`numbers` is as for xlsb, and is on each of the sheets."""

    def record(kind, body=b""):
        return struct.pack("<HH", kind, len(body)) + body

    def start(kind):
        return record(0x809, struct.pack("<HH12x", 0x600, kind))

    def listing(offset):
        return b"".join(record(0x85, struct.pack("<I2xBx4s", offset, 4, b"%04d" % index)) for index in range(sheets))

    cells = b"".join(record(0x203, struct.pack("<HH2xd", *place, value)) for place, value in numbers.items())
    head = start(5) + listing(len(start(5) + listing(0) + record(10))) + record(10)
    return _compound_file((head + start(16) + cells + record(10)).ljust(4096, b"\0"))


def _compound_file(stream):
    """Sectors of 512 bytes: the header, the table of chains, the directory, and the stream "Workbook"."""
    free, last, table = -1, -2, -3

    def entry(name, kind, child, first, size):
        fields = (name.encode("utf-16-le"), 2 * len(name) + 2, kind, 1, free, free, child, first, size)
        return struct.pack("<64sHBBiii36xiQ", *fields)

    count = -(-len(stream) // 512)
    header = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + struct.pack(
        "<16x5H10x2i4x6i", 62, 3, 0xFFFE, 9, 6, 1, 1, 4096, last, 0, last, 0, 0
    )
    chains = struct.pack(f"<{count + 2}i", table, last, *range(3, count + 2), last)
    directory = entry("Root Entry", 5, 1, last, 0) + entry("Workbook", 2, free, 2, len(stream))
    sectors = [header.ljust(512, b"\xff"), chains.ljust(512, b"\xff"), directory.ljust(512, b"\0")]
    return b"".join(sectors) + stream.ljust(512 * count, b"\0")


def understating_its_size(book):
    """The same archive, whose headers say that no member unpacks to more than 1,000 bytes."""
    with zipfile.ZipFile(io.BytesIO(book)) as archive:
        for member in archive.infolist():
            sizes = (member.CRC, member.compress_size)
            true, false = (struct.pack("<3I", *sizes, size) for size in (member.file_size, min(member.file_size, 1000)))
            book = book.replace(true, false)
    return book
