"""Renew the pictures of the browser views in docs/images: `python -m scripts.capture_pages`."""

import io
from contextlib import closing
from pathlib import Path

from PIL import Image

from ecgmon.drivers.simulator.demos import DEMOS
from scripts.rigs.browser import DESK, PHONE, Command, chromium

IMAGES = Path(__file__).parent.parent / "docs" / "images"
_GAP = 24


def capture(page, name, schemes):
    """The page at a desk and on a phone, side by side."""
    picture, left = (
        Image.new("RGB", (DESK["width"] + _GAP + PHONE["width"], DESK["height"]), "gray"),
        0,
    )
    for size, scheme in zip((DESK, PHONE), schemes, strict=True):
        page.set_viewport_size({**size, "height": DESK["height"]})
        page.emulate_media(color_scheme=scheme)
        page.wait_for_timeout(1500)
        picture.paste(Image.open(io.BytesIO(page.screenshot())), (left, 0))
        left += size["width"] + _GAP
    picture.quantize(256, Image.Quantize.FASTOCTREE).save(IMAGES / name, optimize=True)


def main():
    with chromium() as browser, closing(browser.new_page(viewport=DESK)) as page:
        page.set_default_timeout(300_000)
        with Command("demo", "ectopy", "--speed", 3, "--web", 0) as demo:
            page.goto(demo.url)
            page.click("#sound-off")
            page.wait_for_selector("#alerts.alert")
            capture(page, "browser-live.png", ("dark", "light"))
        with Command("review", DEMOS["ectopy"].path, "--no-open") as review:
            page.goto(review.url)
            page.select_option("#kind", "v_run")
            page.click("#next")
            page.wait_for_selector("#for-event")
            capture(page, "browser-review.png", ("light", "dark"))


if __name__ == "__main__":
    main()
