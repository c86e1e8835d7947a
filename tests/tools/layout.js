// Lists what a reviewer would send back in the page that the first frame holds.
const SMALLEST_FONT_PX = 8;

function overlap(a, b) {
  // A text's box is taller than its letters.
  const slack = 0.2 * Math.min(a.height, b.height, 16);
  return a.left < b.right - 1 && b.left < a.right - 1 && a.top < b.bottom - slack && b.top < a.bottom - slack;
}

function checkFigure(figure) {
  const found = [];
  const frame = figure.querySelector("svg").getBoundingClientRect();
  const texts = [...figure.querySelectorAll("text")].filter((text) => text.textContent.trim());
  const boxes = texts.map((text) => text.getBoundingClientRect());
  texts.forEach((text, at) => {
    const [box, say] = [boxes[at], (fault) => found.push(`${figure.id}: "${text.textContent}" ${fault}`)];
    const outside = Math.max(frame.left - box.left, box.right - frame.right, frame.top - box.top, box.bottom - frame.bottom);
    if (outside > 1) say("is clipped");
    const { a, b } = text.getScreenCTM();
    if (text.getAttribute("font-size") * Math.hypot(a, b) < SMALLEST_FONT_PX) say("is tiny");
    const other = boxes.slice(0, at).findIndex((earlier) => overlap(earlier, box));
    if (other >= 0) say(`overlaps "${texts[other].textContent}"`);
  });
  return found;
}

addEventListener("load", () => {
  const page = frames[0].document;
  const found = [...page.querySelectorAll("figure, .strip")].flatMap(checkFigure);
  if (page.documentElement.scrollWidth > frames[0].innerWidth) found.push("the page scrolls sideways");
  if (frames[0].performance.getEntriesByType("resource").length) found.push("the page loads other files");

  const targets = [...page.querySelectorAll("svg a")].map((link) => link.getAttribute("href"));
  if (targets.some((target) => !page.getElementById(target.slice(1)))) found.push("a point leads nowhere");
  frames[0].location.hash = targets[0] ?? "";
  const shown = [...page.querySelectorAll("aside")].filter((card) => card.offsetHeight > 0);
  if (shown.length !== 1 || !shown[0].textContent.includes("shopsweep rerun")) found.push("a point opens no card");
  document.querySelector("pre").textContent = JSON.stringify(found);
});
