import base64
import os

import numpy as np
import pytest

import wassdiag

CELLS = [
    "import numpy as np, wassdiag\n"
    "result = wassdiag.bias(*np.random.default_rng(0).normal(size=(2, 4, 100, 2)))\n"
    "result",
    "result.plot()",
    "%matplotlib inline\nresult.plot()",
]


@pytest.mark.slow
def test_a_fresh_kernel_shows_tables_and_figures(tmp_path):
    pytest.importorskip("ipykernel")
    from jupyter_client.manager import start_new_kernel

    homes = {name: str(tmp_path) for name in ("IPYTHONDIR", "JUPYTER_RUNTIME_DIR")}
    kernel, client = start_new_kernel(env=os.environ | homes)
    shown = []

    def keep(message):
        if message["msg_type"] in ("execute_result", "display_data"):
            shown.append(message["content"]["data"])

    try:
        for cell in CELLS:
            reply = client.execute_interactive(cell, output_hook=keep, timeout=200)
            assert reply["content"]["status"] == "ok"
    finally:
        client.stop_channels()
        kernel.shutdown_kernel(now=True)
    table, *figures = shown
    assert "upper bound V (95%)</th>" in table["text/html"]
    assert [base64.b64decode(one["image/png"])[:4] for one in figures] == [b"\x89PNG"] * 2


def test_frames_hold_the_results_at_full_precision(rng, examples):
    x, y, z = rng.normal(size=(3, 4, 100, 3))
    x[..., 2] = 1
    result = wassdiag.bias(x, y)
    frame = result.to_frame()
    assert list(frame["variable"]) == [one.variable for one in result.marginals]
    assert list(frame["distance_high"]) == [one.distance.ci[1] for one in result.marginals]
    assert np.isnan(frame.set_index("variable").loc["x[3]", "sd_ratio"])
    assert list(wassdiag.compare(x, y, z).to_frame()["rank"]) == [1, 1, 1, 2, 2, 2]

    trace = wassdiag.converge(examples / "chains.npy")
    assert trace.to_frame()[["iteration", "U"]].to_numpy().tolist() == [
        [point.iteration, point.U.value] for point in trace.trace
    ]
    coupled = wassdiag.coupling(examples / "ahead.npy", examples / "behind.npy", lag=10)
    assert list(coupled.to_frame()["bound"]) == [bound.value for bound in coupled.trace]
