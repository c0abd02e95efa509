"""Headless Chromium on the console."""

import io
import os

import numpy as np
from PIL import Image
from selenium import webdriver
from selenium.common import exceptions
from selenium.webdriver.chrome.service import Service
from selenium.webdriver.common.by import By

from .processes import wait_for

CHANGING = (
    exceptions.NoSuchElementException,
    exceptions.StaleElementReferenceException,
    exceptions.ElementClickInterceptedException,
    exceptions.ElementNotInteractableException,
)


def red(pixels):
    """Where the first segment of ball_seg is."""
    return pixels[..., 0] > 2 * pixels[..., 1:].max(-1) + 20


class Browser:
    def __init__(self, folder, size=(1440, 900), is_tablet=False):
        self.downloads = folder / "downloads"
        options = webdriver.ChromeOptions()
        options.ignore_local_proxy_environment_variables()
        for flag in (
            "headless=new",
            "no-proxy-server",
            "host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
            "disable-dev-shm-usage",
            "use-angle=swiftshader",
            "enable-unsafe-swiftshader",
            f"user-data-dir={folder / 'profile'}",
            *["no-sandbox"] * (os.geteuid() == 0),  # It has none for root.
        ):
            options.add_argument(f"--{flag}")
        options.add_experimental_option(
            "prefs", {"download.default_directory": str(self.downloads)}
        )
        options.set_capability("goog:loggingPrefs", {"browser": "SEVERE"})
        self.driver = webdriver.Chrome(service=Service("/usr/bin/chromedriver"), options=options)
        metrics = {"width": size[0], "height": size[1], "deviceScaleFactor": 1, "mobile": is_tablet}
        self.driver.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", metrics)
        self.driver.execute_cdp_cmd("Emulation.setTouchEmulationEnabled", {"enabled": is_tablet})

    def close(self):
        """Any script error or breach of the content security policy fails the test."""
        errors = [each for each in self.driver.get_log("browser") if each["source"] != "network"]
        self.driver.quit()
        assert errors == [], errors

    def open(self, url):
        self.driver.get(url)

    def wait(self, condition):
        def check():
            try:
                return condition()
            except CHANGING:
                return None

        return wait_for(check, explain=lambda: f"{self.text()}\n{self.driver.get_log('browser')}")

    def find(self, selector):
        return self.wait(lambda: self.driver.find_element(By.CSS_SELECTOR, selector))

    def count(self, selector):
        return len(self.driver.find_elements(By.CSS_SELECTOR, selector))

    def text(self, selector="body"):
        return self.driver.find_element(By.CSS_SELECTOR, selector).text

    def see(self, words, selector="body"):
        self.wait(lambda: words in self.text(selector))

    def press(self, label):
        """The last enabled button or link with this text, so that of a dialog if there is one."""
        path = f"(//button[not(@disabled)]|//a)[normalize-space()='{label}']"

        def click():
            found = self.driver.find_elements(By.XPATH, path)
            return found and found[-1].click() is None

        self.wait(click)

    def canvas(self, view):
        return self.find(f"[aria-label='{view}'] canvas")

    def pixels(self, view):
        """As they are on the screen."""
        picture = Image.open(io.BytesIO(self.canvas(view).screenshot_as_png))
        return np.array(picture.convert("RGB"), int)

    def see_slices(self):
        """Waits until each view has been drawn, and each slice has its masks."""

        def is_drawn():
            self.driver.execute_async_script(
                "requestAnimationFrame(() => requestAnimationFrame(arguments[0]))"
            )
            return "Loading the slice" not in self.text(".views")

        self.wait(is_drawn)

    def at(self, view, place):
        """Places are in pixels from the middle of a view."""
        return webdriver.ActionChains(self.driver, 0).move_to_element_with_offset(
            self.canvas(view), *place
        )

    def click(self, view, place):
        self.at(view, place).click().perform()

    def hold(self, view, place, way):
        """Drags, and does not let go."""
        self.at(view, place).click_and_hold().move_by_offset(*way).perform()

    def touch(self, view, moments):
        """Each moment has the place of each finger."""
        box = self.driver.execute_script(
            "arguments[0].scrollIntoView({block: 'center'});"
            "return arguments[0].getBoundingClientRect()",
            self.canvas(view),
        )
        left, top = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
        kinds = ["touchStart"] + ["touchMove"] * (len(moments) - 1) + ["touchEnd"]
        for kind, fingers in zip(kinds, [*moments, []]):
            points = [{"id": n, "x": left + x, "y": top + y} for n, (x, y) in enumerate(fingers)]
            self.driver.execute_cdp_cmd(
                "Input.dispatchTouchEvent", {"type": kind, "touchPoints": points}
            )

    def go_to(self, point):
        """Moves the three slices to a point, by the places that they show."""
        for view, wanted in zip(["Sagittal", "Coronal", "Axial"], point):

            def level():
                side, millimetres, _ = self.text(f"[aria-label={view}] header output").split()
                return float(millimetres) * (1 if side in "LPS" else -1)

            start = level()
            self.canvas(view).send_keys(webdriver.Keys.PAGE_UP)
            steps = round((wanted - level()) / (level() - start))
            key = webdriver.Keys.PAGE_UP if steps > 0 else webdriver.Keys.PAGE_DOWN
            self.canvas(view).send_keys(key * abs(steps))
