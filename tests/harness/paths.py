"""Where the stand-ins and the public data are."""

from hack.shell import ROOT

STAND_INS = ROOT / "tests" / "harness" / "stand_ins"
SHARED = ROOT.parent / "shared"
