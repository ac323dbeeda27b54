"""Uses an installed stochprobe in the ways that are named. Its problems are tiny, so that few kernels are compiled."""

import io
import json
import os
import platform
import sys
import threading
import urllib.request
from contextlib import redirect_stdout
from importlib.metadata import version
from pathlib import Path

import stochprobe as sp
from stochprobe.cli import main

GUESTS = "name;p;weight\nZoë;0,5;4\nBao;0,5;3\nCy;1;1\n"


def command(*arguments):
    with redirect_stdout(out := io.StringIO()):
        try:
            main(list(arguments))
        except SystemExit as stop:
            if stop.code:
                raise
    return out.getvalue()


def campaign():
    Path("guests.csv").write_text(GUESTS, "cp1252")
    plan = json.loads(command("offers", "guests.csv", "--slots", "1", "--campaign", "party.campaign", "--json"))
    assert plan["value"] == 4 / 2 + 3 / 4 + 1 / 4 < plan["lp_bound"], plan
    for name, answer in (("Zoë", "no"), ("Bao", "yes")):
        assert name in command("campaign", "next", "party.campaign")
        command("campaign", "record", "party.campaign", name, answer)
    command("campaign", "status", "party.campaign", "--out", "status.xlsx")
    assert sp.read_table("status.xlsx").texts("status").tolist() == ["declined", "accepted", "not tried"]
    assert any(Path(os.environ["NUMBA_CACHE_DIR"]).rglob(f"*.{sys.implementation.cache_tag}*.nbc"))


def files():
    import pyarrow.parquet

    pyarrow.parquet.write_table(pyarrow.table({"id": ["a", "b"], "p": [0.5, 1], "weight": [3, 1]}), "two.parquet")
    Path("two.yaml").write_text("elements: two.parquet\ninner: [{type: cardinality, limit: 1}]\n")
    assert "2.0000 (exact)" in command("solve", "two.yaml", "--report", "report.html")
    assert "Try a first" in Path("report.html").read_text()


def history():
    rows = [{"near": row % 2, "came": (row % 10 > 1) == row % 2} for row in range(200)]
    far, near = sp.fit_chances(rows, "came").predict({"near": [0, 1]})
    assert far < 0.3 < 0.7 < near, (far, near)


def page():
    from stochprobe.web.app import LOOPBACK, listen, run

    listener = listen(0)
    threading.Thread(target=run, args=(Path.cwd(), listener), daemon=True).start()
    upload = f'--edge\r\nContent-Disposition: form-data; name="file"; filename="g.csv"\r\n\r\n{GUESTS}\r\n--edge--\r\n'
    address = f"http://{LOOPBACK}:{listener.getsockname()[1]}/drafts"
    request = urllib.request.Request(address, upload.encode(), {"Content-Type": "multipart/form-data; boundary=edge"})
    with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(request, timeout=120) as response:
        assert response.url.startswith(f"{address}/"), response.url
        assert "Zoë" in response.read().decode()


def cluster():
    from distributed import Client

    from stochprobe.effort import Effort

    with Client(processes=False, n_workers=1, protocol="tcp://", host="127.0.0.1", dashboard_address=None) as client:
        assert Effort(executor=client.get_executor()).anywhere(abs, [-1, -2]) == [1, 2]


assert Path(sp.__file__).is_relative_to(sys.prefix), sp.__file__
for way in sys.argv[1:]:
    globals()[way]()
print(f"Python {platform.python_version()} with Numba {version('numba')} passed: {', '.join(sys.argv[1:])}.")
