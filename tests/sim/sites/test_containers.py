"""Site files that are packed, or are workbooks or maps."""

import gzip
import io
import zipfile

import openpyxl
import pytest

from cflagent.core.errors import InputError
from cflagent.sim.sites import files, workbook
from cflagent.sim.sites.load import load_scenario
from tests.sim.sites.samples import FILES, LINKS, POSITIONS, TABLES, WIGLE


def zipped(members, method=zipfile.ZIP_DEFLATED):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w", method) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return data.getvalue()


def xlsx(**sheets):
    def typed(cell):
        return float(cell) if cell.strip("-").replace(".", "").isdigit() and cell != "007" else cell

    book, data = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for title, text in sheets.items():
        sheet = book.create_sheet(title)
        for line in text.splitlines():
            sheet.append([typed(cell) for cell in line.split(",")])
    book.save(data)
    return data.getvalue()


def changed(data, part, change):
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    return zipped(members | {part: change(members[part])})


@pytest.mark.parametrize("name", FILES)
def test_gzip_and_zip(load, name):
    plain = load(FILES[name], name)
    for packed in gzip.compress(FILES[name].encode()), zipped({name: FILES[name]}):
        assert load(packed, name) == plain
    assert load(gzip.compress(FILES[name].encode()), name + ".gz").hears == plain.hears


@pytest.mark.parametrize("kind", TABLES)
def test_a_workbook_gives_what_its_csv_gives(load, kind):
    data = xlsx(Notes="Surveyed in March", APs=TABLES[kind])
    assert load(data, "site.xlsx") == load(TABLES[kind])


def test_choosing_a_sheet(load, warnings):
    assert load(xlsx(East=POSITIONS, West=LINKS), "site.xlsx") == load(POSITIONS)
    assert warnings[0].endswith("for another, give 'site.xlsx#West'")
    assert load_scenario("site.xlsx#west").hears == load(LINKS).hears
    with pytest.raises(InputError, match="no sheet 'Wes'; did you mean 'West'"):
        load_scenario("site.xlsx#Wes")


def test_a_workbooks_rows_keep_their_numbers(load):
    with pytest.raises(InputError, match=r"site\.xlsx#APs, row 5, column 'y': 'two'"):
        load(xlsx(APs="Title\n\nx,y\n1,2\n3,two"), "site.xlsx")


SHEET = "xl/worksheets/sheet1.xml"
BAD = {
    "gzip file is damaged": lambda: gzip.compress(WIGLE.encode())[:-20],
    "damaged, cut short": lambda: xlsx(APs=LINKS)[:-30],
    "workbook is damaged": lambda: changed(xlsx(APs=LINKS), SHEET, lambda xml: xml[:-200]),
    "XML entities": lambda: changed(
        xlsx(APs=LINKS), SHEET, lambda xml: b'<!DOCTYPE a [<!ENTITY b "c">]>' + xml
    ),
    "archive of 2 files": lambda: zipped({"a.txt": "1", "b.txt": "2"}),
    "OpenDocument": lambda: zipped({"content.xml": "", "mimetype": ""}),
    "unusual method": lambda: zipped({"a.csv": LINKS}, zipfile.ZIP_BZIP2),
    "1 MB when unpacked": lambda: gzip.compress(bytes(2**21)),
    "limit of 1 MB when": lambda: zipped({"a.csv": bytes(2**21)}),
    "0.5 MB when unpacked": lambda: changed(xlsx(APs=LINKS), SHEET, lambda x: x + b" " * 2**19),
    "limit of 0.5 MB": lambda: xlsx(APs=("a" * 30_000 + "\n") * 20),
}


@pytest.mark.parametrize("cause", BAD)
def test_refusals(load, monkeypatch, cause):
    monkeypatch.setattr(files, "MAX_TABLE_BYTES", 2**20)
    monkeypatch.setattr(workbook, "MAX_WORKBOOK_BYTES", 2**19)
    with pytest.raises(InputError, match=f"^site.csv: .*{cause}"):
        load(BAD[cause]())


def kml(*placemarks):
    marks = "".join(
        f"<Placemark><name>{name}</name><description>{about}</description>\n"
        f"<Point><coordinates>20.125,{10 + n / 10_000},0</coordinates></Point></Placemark>\n"
        for n, (name, about) in enumerate(placemarks)
    )
    return f'<?xml version="1.0"?>\n<kml><Document>\n{marks}</Document></kml>\n'


def test_the_wigle_apps_kml(load):
    about = "<![CDATA[BSSID: <b>02:00:00:00:0{0}:01</b><br/>Frequency: <b>{1}</b>]]>".format
    text = kml(("<![CDATA[a & b]]>", about(1, 2412)), ('"<', about(2, 2437)), ("", about(3, 5180)))
    for content in text, zipped({"doc.kml": text, "icon.png": ""}):
        site = load(content, own="a & b")
        assert [(ap.channel.number, ap.managed) for ap in site.aps] == [(1, True), (6, False)]
        assert site.aps[1].position_m[1] - site.aps[0].position_m[1] == pytest.approx(11.1, 0.01)
    with pytest.raises(InputError, match="cut short"):
        load(text[:-30])


def test_the_wigle_websites_kml_has_no_channels(load, warnings):
    about = "Network ID: {}Encryption: WPA2Signal: -82.0Accuracy: 3.4Type: {}".format
    radios = ("02:00:00:00:01:0E", "WIFI"), ("02:00:00:00:02:01", "BLE"), ("27201_31_12", "LTE")
    site = load(kml(*(("x", about(*radio)) for radio in radios)))
    assert [ap.name for ap in site.aps] == ["02:00:00:00:01:0e"]
    assert "it gives no channels" in warnings[0]


def test_pins_set_by_hand(load):
    text = kml(("gate &amp; yard", ""), ("barn", "on the roof"))
    assert [ap.name for ap in load(text).aps] == ["gate & yard", "barn"]
    with pytest.raises(InputError, match="row 5, column 'latitude'"):
        load(text.replace("10.0001", "100"))
