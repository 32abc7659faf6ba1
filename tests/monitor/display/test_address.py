import segno

from ecgmon.monitor.display.state import WebAddress
from ecgmon.monitor.web.qr import qr_lines
from scripts.rigs.screen import OffScreen, strap

URL = f"https://192.168.100.200:18000/{'0f' * 16}/"


def with_address():
    screen = OffScreen(strap(count=20))
    screen.state.web = WebAddress([f"Open {URL}", "A remark."], qr_lines(URL))
    return screen


def test_the_address_and_its_whole_code_fit_the_smallest_usual_terminal():
    screen = with_address()
    assert "w browser" in screen.text()
    screen.press("w")
    lines = screen.text(80, 24).splitlines()
    top = next(y for y, line in enumerate(lines) if URL in line) + 1
    modules = [
        [int(cell not in light) for cell in line[3:36].ljust(33)]
        for line in lines[top + 1 : top + 18]
        for light in ("█▀", "█▄")
    ]
    assert modules[:33] == [list(row) for row in segno.make_qr(URL, error="L").matrix]
    assert "A remark." in "".join(lines)
    screen.press("escape")
    assert URL not in screen.text()


def test_a_code_is_never_shown_in_part():
    screen = with_address()
    screen.press("w")
    assert "needs a larger terminal" in screen.text(80, 15)
    assert "█" not in screen.text(80, 15)


def test_without_a_server_the_key_names_the_flag():
    screen = OffScreen(strap(count=20))
    screen.press("w")
    assert "--web PORT" in screen.text()
