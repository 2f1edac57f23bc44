from datetime import date

import pytest

from snap_comcsc import ComcscError
from snap_comcsc.formats.content.dates import dates_in
from snap_comcsc.formats.content.snap_stack import channels


def bands(*names):
    units = (("i", "real"), ("q", "imaginary"))
    return [(f"{part}_{name}", unit) for name in names for part, unit in units]


@pytest.mark.parametrize(("ref", "sec"), [("mst", "slv"), ("ref", "sec")])
@pytest.mark.parametrize(
    ("channel", "coherence"),
    [("", "tempCoh"), ("IW1_VV_", "tempCoh_VV"), ("pl_HH_", "tempCoh_HH")],
)
def test_dates_are_ordered_and_the_reference_is_found(ref, sec, channel, coherence):
    names = [f"{ref}_01Feb2020", f"{sec}1_02Apr2020", f"{sec}12_27Dec2019"]
    (found,) = channels([("elevation", "meters"), *bands(*(channel + name for name in names))])
    days = [image.date for image in found.images]
    assert days == [date(2019, 12, 27), date(2020, 2, 1), date(2020, 4, 2)]
    assert found.images[0].q_name == f"q_{channel}{sec}12_27Dec2019"
    assert (found.reference, found.coherence.name) == (1, coherence)


def test_each_swath_and_polarisation_is_its_own_stack(caplog):
    ends = ("mst_01Jan2020", "slv1_13Jan2020")
    names = [f"{c}_{end}" for end in ends for c in ("IW1_VV", "IW2_VV")]
    found = channels(bands(*names, "IW1_VH_mst_01Jan2020"))
    assert [c.coherence.name for c in found] == ["tempCoh_IW1_VV", "tempCoh_IW2_VV"]
    assert "i_IW1_VH_mst_01Jan2020 is the only date" in caplog.text


@pytest.mark.parametrize(
    ("names", "message"),
    [
        (["VV_mst_01Jan2020"], "single date"),
        (["VV_mst_01Jan2020", "VV_slv1_01Jan2020"], "2020-01-01 is repeated"),
        (["ifg_VV_01Jan2020_13Jan2020"], "is an interferogram"),
        (["IW1_VV"], "coregister"),
        ([], "no I and Q"),
    ],
)
def test_what_is_no_stack_is_refused(names, message):
    with pytest.raises(ComcscError, match=message):
        channels(bands(*names))


@pytest.mark.parametrize(
    ("text", "days"),
    [
        ("OPERA_L2_CSLC-S1_T078-165495-IW3_20200103T123456Z_20240430T010203Z", ["01-03", "04-30"]),
        ("slc_2020-01-03.tif 2020_02_04 20200305061200", ["01-03", "02-04", "03-05"]),
        ("03-JAN-2020 10:00:00 i_VV_slv1_04Feb2020", ["01-03", "02-04"]),
        ("20201301 120200103 2020-0103 scene7", []),
    ],
)
def test_dates_in_names(text, days):
    assert [f"{day:%m-%d}" for day in dates_in(text)] == days
