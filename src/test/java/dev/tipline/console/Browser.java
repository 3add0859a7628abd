package dev.tipline.console;

import static dev.tipline.fixture.Eventually.eventually;
import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import dev.tipline.fixture.Processes;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.logging.Level;
import org.openqa.selenium.By;
import org.openqa.selenium.OutputType;
import org.openqa.selenium.WebElement;
import org.openqa.selenium.chrome.ChromeDriver;
import org.openqa.selenium.chrome.ChromeDriverService;
import org.openqa.selenium.chrome.ChromeOptions;
import org.openqa.selenium.interactions.Actions;
import org.openqa.selenium.logging.LogEntry;
import org.openqa.selenium.logging.LogType;

/** Headless Chromium. Elements are named by CSS selectors, and whatever acts on one waits for it first. */
final class Browser implements AutoCloseable {
    private final ChromeDriver driver;

    /** Both programs are given by path, so that Selenium downloads nothing. */
    private Browser(Path chromium, Path chromedriver) {
        ChromeOptions options = new ChromeOptions()
                .setBinary(chromium.toFile())
                .addArguments(
                        "--headless",
                        "--disable-gpu",
                        "--disable-quic",
                        "--no-first-run",
                        "--disable-background-networking",
                        "--disable-component-update",
                        "--disable-sync",
                        "--user-data-dir=" + Processes.newFolder());
        if (System.getProperty("user.name").equals("root")) {
            options.addArguments("--no-sandbox");
        }
        options.setCapability("goog:loggingPrefs", Map.of(LogType.BROWSER, "ALL"));
        driver = new ChromeDriver(
                new ChromeDriverService.Builder()
                        .usingDriverExecutable(chromedriver.toFile())
                        .build(),
                options);
    }

    static Browser startOrSkip() {
        Optional<Path> chromium = Processes.onPath("chromium").or(() -> Processes.onPath("chromium-browser"));
        Optional<Path> chromedriver = Processes.onPath("chromedriver");
        boolean available = chromium.isPresent() && chromedriver.isPresent();
        if (!available) {
            System.out.println("Skipping the console's tests, which need chromium and chromedriver on the PATH");
        }
        assumeTrue(available, "chromium or chromedriver is not on the PATH");
        return new Browser(chromium.orElseThrow(), chromedriver.orElseThrow());
    }

    void open(String url) {
        driver.get(url);
    }

    void reload() {
        driver.navigate().refresh();
    }

    void resize(int width, int height) {
        driver.executeCdpCommand(
                "Emulation.setDeviceMetricsOverride",
                Map.of("width", width, "height", height, "deviceScaleFactor", 1, "mobile", false));
    }

    void prefer(String colorScheme) {
        driver.executeCdpCommand(
                "Emulation.setEmulatedMedia",
                Map.of("features", List.of(Map.of("name", "prefers-color-scheme", "value", colorScheme))));
    }

    void setOffline(boolean offline) {
        driver.executeCdpCommand("Network.enable", Map.of());
        driver.executeCdpCommand("Network.setBlockedURLs", Map.of("urls", offline ? List.of("*") : List.of()));
    }

    void click(String selector) {
        eventually(() -> find(selector).click());
    }

    /** Replaces what the field holds. */
    void type(String selector, CharSequence... keys) {
        eventually(() -> find(selector).clear());
        find(selector).sendKeys(keys);
    }

    /** To whatever has the focus. */
    void press(CharSequence... keys) {
        new Actions(driver).sendKeys(keys).perform();
    }

    WebElement focused() {
        return driver.switchTo().activeElement();
    }

    WebElement find(String selector) {
        return driver.findElement(By.cssSelector(selector));
    }

    /** Of the visible matches, read in one step so that no poll falls between them. White space is collapsed. */
    List<String> texts(String selector) {
        List<?> texts = (List<?>) script("""
                return [...document.querySelectorAll(arguments[0])]
                    .filter(element => element.checkVisibility())
                    .map(element => element.innerText.replace(/\\s+/g, ' ').trim())""", selector);
        return texts.stream().map(String::valueOf).toList();
    }

    String text(String selector) {
        return String.join("\n", texts(selector));
    }

    void awaitText(String selector, String... parts) {
        eventually(() -> assertThat(text(selector)).contains(parts));
    }

    Object script(String source, Object... arguments) {
        return driver.executeScript(source, arguments);
    }

    /** Script errors and policy violations since the last call. A refused or failed call of an endpoint is neither. */
    List<String> complaints() {
        return driver.manage().logs().get(LogType.BROWSER).getAll().stream()
                .filter(entry -> entry.getLevel().intValue() >= Level.WARNING.intValue())
                .map(LogEntry::getMessage)
                .filter(message -> !message.matches("\\S+/actuator/\\S+ - Failed to load resource.*"))
                .toList();
    }

    void screenshot(String name) throws IOException {
        // The charts follow a change of size or colours a frame later.
        driver.executeAsyncScript("requestAnimationFrame(() => requestAnimationFrame(arguments[0]))");
        Path folder = Files.createDirectories(Path.of("target", "screenshots"));
        Files.write(folder.resolve(name + ".png"), driver.getScreenshotAs(OutputType.BYTES));
    }

    @Override
    public void close() {
        driver.quit();
    }
}
