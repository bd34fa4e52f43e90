"""windIO exports of a changed blade: read back, validated, and run in WISDEM."""

import contextlib
import io
import os

import windIO
from common import reference_data, scratch, table, wisdem_turbine

from mdao_blade import analyze, export, load_case


def changed(source):
    """The turbine with 3 % more chord and 10 % more twist."""
    case = load_case(source)
    blade = {
        "chord": [1.03 * chord for chord in case.blade.chord],
        "twist": [1.1 * twist for twist in case.blade.twist],
    }
    return load_case(case, {"blade": blade})


def in_wisdem(path):
    """WISDEM's solved problem. It writes its results to the working folder."""
    from wisdem import run_wisdem

    examples = wisdem_turbine("nrel5mw").parent
    options = ("modeling_options_rotor_only.yaml", "analysis_options.yaml")
    with contextlib.redirect_stdout(io.StringIO()):
        return run_wisdem(str(path), *(str(examples / name) for name in options))[0]


def main():
    data, folder, rows = reference_data().absolute(), scratch().parent, []
    sources = {
        "`nrel5mw`": "nrel5mw",
        "`coe-10mw`": "coe-10mw",
        "NREL 5 MW, OpenFAST": data / "nrel5mw/openfast/NREL-5MW.fst",
        "NREL 5 MW, windIO 1": data / "nrel5mw/windio_v1/nrel5mw.yaml",
        "IEA 15 MW, windIO 2.0": data / "iea15/windio_v2/IEA-15-240-RWT.yaml",
        "IEA 3.4 MW, windIO 2.1": wisdem_turbine("IEA-3p4-130-RWT"),
    }
    os.chdir(folder)
    for number, (name, source) in enumerate(sources.items()):
        case = changed(source)
        path = export(case, "windio2", f"{number}.yaml")
        windIO.validate(str(path), "turbine/turbine_schema", restrictive=not case.windio)
        own, back, peer = analyze(case), analyze(load_case(path)), in_wisdem(path)
        mass = f"{peer['rotorse.blade_mass'][0] / own['blade_mass_kg']:.3f}"
        error = f"{abs(back['aep_kwh'] / own['aep_kwh'] - 1):.0e}"
        rows.append([name, error, "the document's own" if case.windio else "ours", mass])
    table(["Source", "AEP error, read back", "Layup", "WISDEM's blade mass over ours"], rows)


if __name__ == "__main__":
    main()
