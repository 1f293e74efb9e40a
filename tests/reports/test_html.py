import base64
import os
import re
import shutil
import xml.etree.ElementTree as ET
from dataclasses import replace

import numpy as np
import pytest

import wassdiag

HOSTILE = [
    "<script>document.title='x'</script>",
    '"><img src=x onerror=alert(1)>',
    "$a^$\uffff&lt;",
]


@pytest.fixture(scope="module")
def browser():
    webdriver = pytest.importorskip("selenium.webdriver")
    chromium, driver = shutil.which("chromium"), shutil.which("chromedriver")
    if not (chromium and driver):
        pytest.skip("Chromium and its driver are not on the path")
    options = webdriver.ChromeOptions()
    options.binary_location = chromium
    options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
    flags = ["headless", "disable-gpu", "disable-background-networking", "disable-component-update"]
    for flag in flags + ["no-sandbox"] * (hasattr(os, "geteuid") and os.geteuid() == 0):
        options.add_argument(f"--{flag}")
    with webdriver.Chrome(options, webdriver.ChromeService(driver)) as opened:
        yield opened


def show(browser, html, directory, width=1200):
    (directory / "report.html").write_text(html, encoding="utf-8")
    screen = {"width": width, "height": 800, "deviceScaleFactor": 1, "mobile": False}
    browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", screen)
    browser.get((directory / "report.html").as_uri())


def column(browser, number):
    cells = f"document.querySelector('.sortable').querySelectorAll('td:nth-child({number})')"
    return browser.execute_script(f"return Array.from({cells}, cell => cell.textContent)")


@pytest.mark.slow
@pytest.mark.parametrize(
    "command",
    [
        "bias schools/mcmc.nc schools/mean_field.csv --tolerance 5%",
        "compare schools/mcmc.nc schools/mean_field.csv schools/full_rank.csv",
        "converge schools/mcmc.nc",
        "coupling ahead.npy behind.npy --lag 10",
        "inspect schools/mcmc.nc chains.npy",
        "demo",
    ],
)
def test_every_command_gives_a_whole_page(command, browser, cli, examples, tmp_path, monkeypatch):
    monkeypatch.chdir(examples)
    html = cli(*command.split(), "--jobs", 1, "--format", "html").out
    assert not re.search(r"""(src|srcset|href)=["'](?!data:)""", html)
    for width in (1200, 375):
        show(browser, html, tmp_path, width)
        assert browser.get_log("browser") == []
        assert browser.execute_script("return document.documentElement.scrollWidth") <= width
        assert min(browser.execute_script("return [...document.images].map(i => i.naturalWidth)"))
    footer = browser.find_element("tag name", "footer").text
    assert f"wassdiag {command} --format html" in footer
    assert wassdiag.__version__ in footer


@pytest.mark.slow
def test_names_stay_text_and_columns_sort(browser, rng, tmp_path):
    names, shifts = [*HOSTILE, "v10", "v9"], [-3, 20, -0.5, 100, 4]
    noise = rng.normal(size=(2, 5, 4, 200))
    runs = [dict(zip(names, run, strict=True)) for run in (noise[0], (noise[1].T + shifts).T)]
    show(browser, wassdiag.bias(*runs, tolerance=1).to_html(), tmp_path)
    assert browser.find_element("tag name", "h1").text.startswith("Fail: W2² is at least")
    assert "the reference: v10 is" in browser.find_element("tag name", "header").text
    assert len(browser.find_elements("tag name", "script")) == 1
    assert set(HOSTILE[:2]) < set(column(browser, 1))

    buttons = browser.find_elements("css selector", ".sortable th button")
    buttons[0].click()
    assert column(browser, 1)[-2:] == ["v9", "v10"]
    for expected in (sorted(shifts), sorted(shifts, reverse=True)):
        buttons[5].click()
        assert [float(text) for text in column(browser, 6)] == pytest.approx(expected, 0.1, 0.2)


def test_the_order_of_a_page_and_its_images(rng):
    runs = [dict(zip(HOSTILE, run, strict=True)) for run in rng.normal(size=(2, 3, 4, 20))]
    result = wassdiag.bias(*runs)
    html = result.to_html()
    marks = ["<h1>", "<picture", result.warnings[0].code + "</code>", "Every variable", "<h2>Key"]
    assert sorted(marks, key=html.index) == marks
    images = re.findall(r'src="data:image/svg\+xml;base64,([^"]*)"', html)
    assert [ET.fromstring(base64.b64decode(one)).tag[-3:] for one in images] == ["svg"] * 6
    assert "<script" not in result._repr_html_()


@pytest.mark.slow
def test_five_thousand_variables_fit_in_two_megabytes(rng):
    runs = rng.normal(size=(3, 4, 100, 5)) * np.array([1, 1.5, 0.5])[:, None, None, None]
    ranked = wassdiag.compare(*runs)
    names = tuple(f"school_effect[district {k}, year 2020]" for k in range(5000))

    def widened(fit):
        every = tuple(replace(fit.marginals[k % 5], variable=v) for k, v in enumerate(names))
        return replace(fit, variables=fit.variables + names, marginals=fit.marginals + every)

    fits = tuple(map(widened, ranked.ranking))
    for result in (fits[0], replace(ranked, variables=names, ranking=(fits * 3)[:5])):
        html = result.to_html()
        assert (len(html.encode()) < 2e6, names[-1] in html) == (True, True)
