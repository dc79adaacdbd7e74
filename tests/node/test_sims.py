"""A list of SIMs as people save it gives the same SIMs, or a message with the cause."""

import pytest

from sledge_node.core.sims import Sim, read_sims

KEY, OPC = "00112233445566778899aabbccddeeff", "63bfa50ee6523365ff14c1f45f88737d"
SIM = Sim("ue1", "mil", "001010123456780", KEY, "opc", OPC, "0000", "000000001234", "7", "dynamic")
LINE = ",".join(SIM)
HEADER = "Name,Auth,IMSI,Key,OP_Type,OP/OPc,AMF,SQN,QCI,IP_alloc"


def sims_of(text, plmn=""):
    sims, bad_lines = read_sims(text, plmn)
    if bad_lines:
        raise ValueError(str(bad_lines[0]))
    return sims


def line(**changes):
    return ",".join(SIM._replace(**changes))


@pytest.mark.parametrize(
    "text",
    [
        LINE,
        f'# a "comment, with commas\n\n{LINE}\n',
        f'"# a comment, as a spreadsheet saves it",,,\r\n{LINE}\r\n',
        f"{HEADER}\r\n,,,,,,,,,\r\n{LINE},,\r\n",
        f"sep=;\nOur SIMs;;;\n{HEADER}\n{LINE}\n;;;;;;;;;\n".replace(",", ";"),
        f"{HEADER}\r{LINE}\r".replace(",", "\t"),
        ", ".join(f'"{cell}"' for cell in SIM),
        line(auth="MIL", key=KEY.upper(), op_type="OPc", address="Dynamic"),
        line(imsi="1010123456780", amf="0", sqn="1234"),
    ],
)
def test_a_list_is_read_however_it_was_saved(text):
    assert list(sims_of(text).values()) == [SIM]


def test_a_name_cannot_add_a_column_for_srsepc():
    assert sims_of(line(name='"van,blue"')) == {1: SIM._replace(name="van blue")}


@pytest.mark.parametrize("key", ["0" * 32, "1" * 32, "1" + "0" * 31, "1234567890" * 3 + "12"])
def test_a_key_of_decimal_digits_is_a_key(key):
    assert sims_of(line(key=key))[1].key == key


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (line(key="1.12233E+29"), "line 1: a spreadsheet has rounded its Key as a number; format"),
        (line(op='"1,12233E+29"'), "has rounded its OP/OPc"),
        (line(key="112233445566778" + "0" * 17), "has rounded its Key"),
        (line(imsi="1.01012E+12"), "has rounded its IMSI"),
        (line(sqn="1E+03"), "has rounded its SQN"),
        (f"{HEADER}\n\n{line(key=KEY[2:])}", "line 3: its Key must be 32 hexadecimal digits"),
        (line(key=""), "its Key must be 32"),
        (line(auth="milenage"), "its Auth must be xor or mil"),
        (line(imsi="١٢٣"), "its IMSI must be up to 15 digits"),
        (" ".join(SIM), "line 1: give 10 columns, not 1: Name, Auth, IMSI"),
        ("Name,IMSI,Auth\n", "line 1: title the columns IMSI, Key .*, and OPc or OP"),
        (LINE.encode("utf-16").decode(errors="replace"), "is not UTF-8 text"),
        ("x" * 200_000, "line 1: field larger than"),
    ],
    ids=lambda value: value[-24:].encode("unicode_escape").decode(),
)
def test_a_bad_list_is_refused_with_its_cause_and_no_key(text, message):
    with pytest.raises(ValueError, match=message) as refusal:
        sims_of(text)
    assert KEY[2:] not in str(refusal.value) and OPC not in str(refusal.value)
