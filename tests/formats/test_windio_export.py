from pathlib import Path

import pytest
import yaml
from support import cli, own

from mdao_blade import InputError, export, load_case

windio = pytest.importorskip("windIO")

from exports import changed, in_wisdem  # noqa: E402


def leaves(value, path=()):
    if not isinstance(value, dict):
        return {path: value}
    return {k: v for key, item in value.items() for k, v in leaves(item, (*path, key)).items()}


def entries(path):

    return leaves(windio.load_yaml(path))


@pytest.mark.parametrize(("version", "shape"), [(1, "outer_shape_bem"), (2, "outer_shape")])
def test_the_users_document_keeps_all_but_its_outer_shape(data, version, shape):
    source = data / f"nrel5mw/windio_v{version}/nrel5mw.yaml"
    case = changed(source)
    before, after = entries(source), entries(export(case, "windio", "new.yaml"))
    altered = {path[:3] for path in before if before[path] != after.get(path)}
    assert altered == {("components", "blade", shape)}
    assert own(load_case("new.yaml"))["aep"] == pytest.approx(own(case)["aep"], rel=1e-4)


def test_changed_settings_reach_both_forms_of_the_control_block(data):
    case = load_case(data / "nrel5mw/windio_v2/nrel5mw.yaml", {"control.tsr": 8.0})
    written = entries(export(case, "windio", "new.yaml"))
    assert written["control", "torque", "tsr"] == written["control", "optimal_tsr"] == 8.0


def test_version_1_converts_to_a_valid_version_2(data):
    case = changed(data / "nrel5mw/windio_v1/nrel5mw.yaml")
    windio.validate(str(export(case, "windio2", "new.yaml")), "turbine/turbine_schema")
    assert own(load_case("new.yaml"))["aep"] == pytest.approx(own(case)["aep"], rel=1e-4)


def test_an_edit_of_the_export_outranks_its_comment_and_a_damaged_comment_is_named(case):
    text = export(case, "windio", "new.yaml").read_text()
    assert load_case("new.yaml").control.tsr is None
    lines = [x for x in text.splitlines() if not x.startswith("#")]
    document = yaml.safe_load("\n".join(lines))
    document["control"]["optimal_tsr"] = 7.0
    Path("edited.yaml").write_text(text.partition("\n")[0] + "\n" + yaml.safe_dump(document))
    assert load_case("edited.yaml").control.tsr == 7.0

    Path("damaged.yaml").write_text(text.replace('"turbine": {', '"turbine": [', 1))
    with pytest.raises(InputError, match="line 1: the comment"):
        load_case("damaged.yaml")


def test_wisdem_weighs_the_exported_layup_as_we_do(baseline):
    pytest.importorskip("wisdem")
    cli("export", "nrel5mw", "--format", "windio", "--out", "blade.yaml")
    peer = in_wisdem("blade.yaml")
    assert peer["rotorse.blade_mass"] == pytest.approx(baseline["blade_mass"], rel=0.05)
