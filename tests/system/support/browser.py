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


class Browser:
    def __init__(self, folder, size=(1440, 900)):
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
        metrics = {"width": size[0], "height": size[1], "deviceScaleFactor": 1, "mobile": False}
        self.driver.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", metrics)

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
