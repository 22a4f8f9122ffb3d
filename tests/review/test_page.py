"""The review, from a key or a click in a real browser to the files on disk."""

import threading
import time

import mne
import pytest
from selenium.webdriver import ActionChains, Keys
from selenium.webdriver.support.ui import Select, WebDriverWait
from werkzeug.serving import make_server

import mne_relica as relica
from mne_relica.io import read_marks
from mne_relica.review._desk import Desk
from mne_relica.review._server import make_app
from mne_relica.study import Progress, choose_results

from ..browser import BROWSERS, faint_texts, needs_browser, start_browser
from ..study.helpers import QUICK, command, set_status
from .conftest import CHANNEL, TASK

pytestmark = [needs_browser, pytest.mark.filterwarnings("ignore")]


class Page:
    """A user at the page."""

    def __init__(self, browser, address, out):
        self.browser, self.address = browser, address
        self.tables = sorted(out.glob("sub-*/eeg/*_components.tsv"))

    def open(self, ending=""):
        self.browser.get(self.address + ending)
        self.until(lambda: self.count("#data svg"))

    def press(self, keys):
        ActionChains(self.browser).send_keys(keys).perform()

    def until(self, test):
        WebDriverWait(self.browser, 60, 0.05).until(lambda _: test())

    def settle(self):
        self.until(lambda: not self.count("[aria-busy=true]"))

    def find(self, selector):
        return self.browser.find_element("css selector", selector)

    def text(self, selector):
        return self.find(selector).get_attribute("textContent")

    def count(self, selector):
        return len(self.browser.find_elements("css selector", selector))

    def marks(self, number=0):
        self.settle()
        return read_marks(self.tables[number])


@pytest.fixture(scope="module", params=BROWSERS)
def browser(request):
    with start_browser(request.param) as browser:
        yield browser


@pytest.fixture
def page(browser, out):
    desk = Desk(choose_results(out, None, progress := Progress()))
    server = make_server("127.0.0.1", 0, make_app(desk, "secret", progress), True)
    threading.Thread(target=server.serve_forever, args=[0.05], daemon=True).start()
    browser.set_window_size(1280, 720)
    page = Page(browser, f"http://127.0.0.1:{server.port}/?token=secret", out)
    page.open()
    yield page
    browser.get("about:blank")
    server.shutdown()
    server.server_close()
    desk.close()


def test_keys_reasons_and_an_undo_after_a_reload(page, out):
    assert TASK in page.text("#name") and CHANNEL in page.text("#data")
    assert "<i>EOG" in page.text("#card-0") and not page.count("img, b, i")
    assert page.count("#card-0 svg") == 7 and page.text("#count") == "6 of 6"
    page.press("gjjbj ")
    assert page.marks().bad == [2, 3] and page.text("#removed") == "components 2, 3"
    assert "Kept against the suggestion" in page.text("#card-0")
    assert faint_texts(page.browser) == {}
    page.browser.refresh()
    page.until(lambda: page.count("#data svg"))
    page.press("uuu")
    methods = page.marks().column("annotate_method").tolist()
    assert methods == ["mne-relica mark"] + ["RELICA"] * 5
    page.find("#card-0 input").send_keys("bad <b>blink", Keys.ENTER)
    page.until(lambda: page.marks().column("reason")[0] == "bad <b>blink")

    Select(page.find("#filter")).select_by_visible_text("marked")
    page.press("g")
    page.settle()
    Select(page.find("#class")).select_by_visible_text("class 1")
    assert page.text("#count") == "0 of 6"
    page.press("u")  # it brings the card back into sight
    assert page.marks().bad == [0] and page.find("#card-0.current").is_displayed()


def test_nothing_unseen_is_decided(page):
    for menu, word in (("#sort", "label"), ("#filter", "marked"), ("#filter", "all")):
        page.find(menu).send_keys(word, Keys.ESCAPE)
    assert page.marks().bad == [0] and not page.marks().reviewed
    Select(page.find("#filter")).select_by_visible_text("all")
    Select(page.find("#sort")).select_by_value("component")
    page.browser.execute_script("arguments[0].scrollTop = 700", page.find("#cards"))
    page.press("g")
    assert page.marks().bad == [0] and "out of sight" in page.text("#message")
    assert faint_texts(page.browser) == {}

    script = (
        "arguments[1].scrollTop += arguments[0].getBoundingClientRect().bottom - "
        "arguments[1].getBoundingClientRect().bottom + 9"
    )
    button = page.find("#card-3 [value=bad]")
    page.browser.execute_script(script, button, page.find("#cards"))
    ActionChains(page.browser).double_click(button).perform()
    assert page.marks().bad == [0, 3]
    time.sleep(0.8)
    ActionChains(page.browser).double_click(page.find("#done")).send_keys(
        "dg"
    ).perform()
    assert page.marks().reviewed and not page.marks(1).reviewed
    assert page.text("#progress") == "1 of 2 done" and "sub-2" in page.text("#name")
    assert faint_texts(page.browser) == {}


def test_two_tabs_and_a_table_that_is_repaired(page):
    first = page.browser.current_window_handle
    page.press("jb")
    page.settle()
    page.browser.switch_to.new_window("tab")
    page.open()
    page.press("jb")
    page.settle()
    page.browser.close()
    page.browser.switch_to.window(first)
    page.press("u")
    assert page.marks().bad == [0, 1] and "decided elsewhere" in page.text("#message")

    set_status(page.tables[1], status={2: "maybe"})
    page.press("n")
    page.until(lambda: "maybe" in page.text("#message"))
    page.find("#done").click()
    set_status(page.tables[1], status={2: "bad"})
    page.until(
        lambda: page.count(".relica-card.bad") == 2 and not page.text("#message")
    )
    page.browser.get(page.address + "-old")
    assert "Your marks are saved" in page.text("p")


def test_spans_and_channels_are_overruled_in_a_narrow_window(page, out):
    page.browser.set_window_size(640, 860)
    page.open("&narrow")
    sizes = """const box = x => document.querySelector(x).getBoundingClientRect();
        return [document.documentElement.scrollWidth - innerWidth,
        box('#card-0').height / box('main').height, box('#card-0 text').height]"""
    overflow, share, text_height = page.browser.execute_script(sizes)
    assert overflow <= 0 and share < 1 and text_height >= 10

    def overrule(text):
        menu = Select(page.find("#fault"))
        value = next(x for x in menu.options if text in x.text).get_attribute("value")
        menu.select_by_value(value)
        page.until(lambda: page.find("#data").get_attribute("data-fault") == value)
        page.find("#overrule").click()
        page.settle()

    def cleaned():
        assert command("clean", out, "--subjects", 1) == 0
        return mne.io.read_raw(next(out.rglob("sub-1*desc-clean_eeg.fif")))

    page.find("#fold").click()
    assert "BAD_movement" in cleaned().annotations.description
    overrule("movement")
    assert (
        page.count("#data .span")
        and "BAD_movement" not in cleaned().annotations.description
    )
    assert faint_texts(page.browser) == {}
    overrule("Cz")
    assert relica.read_study(out).status["status"][0] == "stale"
    assert command("clean", out, "--subjects", 1) == 1
    assert command("run", out.parent / "raw", "--out", out, *QUICK, "--find-bads") == 0
    assert cleaned().info["bads"] == ["Cz"]
