"""A list of SIMs as people save it gives the same SIMs, or a message with the cause."""

import pytest

from sledge_node.core.sheets import decode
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
        ",".join(f'="{cell}"' for cell in SIM),
        ",".join(f'"=""{cell}"""' for cell in SIM),
        ",".join(f"'{cell}" for cell in SIM),
        f"sep=,\n{LINE}",
        f"Device,Algorithm,SIM's IMSI,Secret,Kind,Value,AMF,SQN,Class,Address\n{LINE}",
        line(key=f"0x{KEY}", op=" ".join([OPC[:16], OPC[16:]])),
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
        (line(key="00112233445566779" + "0" * 15), "has rounded its Key"),
        (line(key=f"{1.2345678901234567e31:.0f}"), "has rounded its Key"),
        (line(key="1.234567890123456789E+31"), "has rounded its Key"),
        (f"IMSI,K,Ki,OPc\n{LINE}", "line 1: columns 2 and 3 mean the same"),
        (f"IMSI,Ki,OP/OPc\n{LINE}", "line 1: title the columns"),
        (f"IMSI,Ki,OPc\n{KEY},{SIM.imsi},{OPC}", "line 2: its IMSI must be"),
        (f"{SIM.imsi},{KEY},{OPC}", "line 1: .* or start the list with a header"),
        (line(op_type=""), "its OP_Type must be op or opc"),
        (line(imsi="1.01012E+12"), "has rounded its IMSI"),
        (line(sqn="1E+03"), "has rounded its SQN"),
        (f"{HEADER}\n\n{line(key=KEY[2:])}", "line 3: its Key must be 32 hexadecimal digits"),
        (line(key=""), "its Key must be 32"),
        (line(auth="milenage"), "its Auth must be xor or mil"),
        (line(imsi="١٢٣"), "its IMSI must be up to 15 digits"),
        (" ".join(SIM), "line 1: give 10 columns, not 1: Name, Auth, IMSI"),
        ("Name,IMSI,Auth\n", "line 1: title the columns IMSI, Key .*, and OPc or OP"),
        (decode(LINE.encode("utf-16")), "save it as CSV UTF-8, not as UTF-16"),
        ("x" * 200_000, "line 1: field larger than"),
    ],
    ids=lambda value: value[-24:].encode("unicode_escape").decode(),
)
def test_a_bad_list_is_refused_with_its_cause_and_no_key(text, message):
    with pytest.raises(ValueError, match=message) as refusal:
        sims_of(text)
    assert KEY[2:] not in str(refusal.value) and OPC not in str(refusal.value)


PLAIN = SIM._replace(name="sim", amf="8000", sqn="0" * 12, qci="9")


@pytest.mark.parametrize(
    ("text", "sim"),
    [
        (f"IMSI,Key,OPc\n{SIM.imsi},{KEY},{OPC}", PLAIN),
        (f"IMSI list, March\nopc;ICCID;K (hex);imsi\n{OPC};8,9,1,1,1;{KEY};{SIM.imsi};x", PLAIN),
        (f"IMSI,Ki,OP,OPc,SQN\n{SIM.imsi},{KEY},{KEY},{OPC},", PLAIN),
        (f"IMSI,Ki,OP,OPc\n{SIM.imsi},{KEY},{OPC},", PLAIN._replace(op_type="op")),
        (f"Name,Auth,IMSI,OPc,Type,K\nsim,mil,{SIM.imsi},{OPC},phone,{KEY}", PLAIN),
        (f"IMSI,Ki,OPc,Name\n{SIM.imsi},{KEY},{OPC},#7", PLAIN._replace(name="7")),
    ],
    ids=["plain", "any order", "both", "op", "keys swapped", "name like a comment"],
)
def test_a_sheets_columns_are_found_by_their_titles(text, sim):
    assert list(sims_of(text).values()) == [sim]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "latin-1"])
def test_a_names_encoding_changes_no_sim(encoding):
    (sim,) = sims_of(decode(line(name="Zoë").encode(encoding))).values()
    assert sim._replace(name=SIM.name) == SIM


@pytest.mark.parametrize(
    ("cell", "plmn", "imsi"),
    [
        ("1010123456780", "00101", "001010123456780"),
        ("01010123456780", "00101", "001010123456780"),
        ("101012345678", "00101", "00101012345678"),
        ("31026012345678", "310260", "31026012345678"),
        ("31026012345678", "00101", "31026012345678"),
    ],
)
def test_the_plmn_tells_how_many_zeros_an_imsi_has_lost(cell, plmn, imsi):
    assert sims_of(line(imsi=cell), plmn)[1].imsi == imsi


def test_a_bad_line_leaves_the_others_and_says_whose_it_is_if_it_can():
    text = "\n".join([line(key="lost"), line(imsi="7"), line(imsi="001010000000009"), LINE])
    sims, bad_lines = read_sims(text, "00101")
    assert list(sims) == [3] and KEY not in repr(sims)
    assert [(bad.number, bad.imsi) for bad in bad_lines] == [
        (1, SIM.imsi),
        (2, None),
        (4, SIM.imsi),
    ]


@pytest.mark.parametrize(
    "text",
    [
        f"IMSI,Ki,OP_Type,OP,OPc\n{SIM.imsi},{KEY},op,{OPC},{KEY}",
        f"IMSI,Ki,Type,OPc\n{SIM.imsi},{KEY},OP,{OPC}",
        f"IMSI,Ki,Kind,OP(c)\n{SIM.imsi},{KEY},op,{OPC}",
        f"ICCID,MSISDN,IMSI,Ki,PIN1,OP,PUK1,PIN2,PUK2,ADM1\n8,4,{SIM.imsi},{KEY},1,{OPC},2,3,4,5",
        f"#,IMSI,Ki,OP\n1,{SIM.imsi},{KEY},{OPC}",
        f"IMSI,Key (Ki),OP (32 hex digits)\n{SIM.imsi},{KEY},{OPC}",
        f"IMSI,Ki,OPc\nIMSI;OP;Ki\n{SIM.imsi};{OPC};{KEY}",
    ],
    ids=["both", "untitled", "either", "ten of a vendor", "numbered", "notes", "two batches"],
)
def test_an_op_is_told_from_an_opc(text):
    assert list(sims_of(text).values()) == [PLAIN._replace(op_type="op")]


@pytest.mark.parametrize("titles", ["Ki,OP(c)", "Ki,OP (or OPc)", "Ki (encrypted),OPc"])
def test_a_title_that_leaves_a_doubt_is_refused(titles):
    with pytest.raises(ValueError, match="line 1: title the columns"):
        read_sims(f"IMSI,{titles}\n{SIM.imsi},{KEY},{OPC}")


def test_a_key_that_was_rounded_and_then_written_out_is_refused():
    with pytest.raises(ValueError, match="has rounded its Key"):
        sims_of(line(key="123457" + "0" * 26))
