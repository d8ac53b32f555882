import io
import re
import string

import pytest

import mpa
from mpa._reading.rules.names import role, suggested


@pytest.mark.parametrize(
    ("header", "sites"),
    [
        ("0,1,2", "0,1,2"),
        ("t,0,1,2", "0,1,2"),
        (",time,s1,s2,s3", "s1,s2,s3"),
        ("Unnamed: 0.1,Unnamed: 0,Run ID,x[0],x[1],Time (s),dt", "x[0],x[1]"),
        ("anything,V1,V2", "V1,V2"),
        ("s,s.1,s.2", "s,s.1,s.2"),
        ("x-1,x0,x1", "x-1,x0,x1"),
        ("site-1,site-2,weight", "site-1,site-2"),
        ("t,a,b,c,step", "a,b,c"),
        ("left,middle,right", "left,middle,right"),
        (",".join(string.ascii_lowercase[:20]), ",".join(string.ascii_lowercase[:20])),
        ("energy,Configuration,count", "Configuration"),
        ("time,state", "state"),
        (",sample", "sample"),
    ],
)
def test_the_sites(header, sites):
    names = header.split(",")
    assert [names[n] for n in suggested(names)] == sites.split(",")


@pytest.mark.parametrize(
    ("header", "cause"),
    [
        ("s1,s2,energy", "'energy' is not named like"),
        ("time,energy,s1,s2", "'energy' is not named like"),
        ("s1,s2,s3,j1,j2", "'j1' is not named like"),
        ("a,b,count", "'count' may be a site"),
        ("s1,s10,s2", "out of order"),
        ("t,x0,x1,x10,x2", "out of order"),
        ("time,step", "no column"),
    ],
)
def test_unclear_names(header, cause):
    with pytest.raises(ValueError, match=cause):
        mpa.read_configurations(io.BytesIO(f"{header}\n{re.sub('[^,]+', '1', header)}".encode()))


def test_roles():
    names = ["Time [s]", "MC_step", "replica", "", "holding_time", "weight", "freq", "t[1]", "s1"]
    roles = ["time", "step", "run", "index", "duration", "weight", "tally", None, None]
    assert list(map(role, names)) == roles
