// Make tables and formulas fit the width that a reader has. The styles are in styles.css.

const SMALLEST_FORMULA = 0.65; // of its usual size. One that is still too wide scrolls.
const BREAK_BEFORE = /^[=≈≡<>≤≥∼⟶→+−×]$/;
const CLOSING_BRACKET = /^[)\]}|]$/;

const overflows = (box) => box.scrollWidth > box.clientWidth + 1;

// Whether a line may end between two terms: before a relation or a binary sign, or after a wide space.
function mayBreak(before, term) {
  if (before.localName === "mspace" && parseFloat(before.getAttribute("width")) >= 1) return true;
  const unary = before.localName === "mo" && !CLOSING_BRACKET.test(before.textContent);
  return term.localName === "mo" && BREAK_BEFORE.test(term.textContent) && !unary;
}

// Browsers never break a formula across lines, but they do break between formulas. So cut it into several.
function cutIntoPieces(math) {
  const row = math.querySelector(":scope > semantics > mrow");
  if (!row) return;
  const pieces = [];
  let before = null;
  for (const term of [...row.children]) {
    if (!before || mayBreak(before, term)) {
      const piece = math.cloneNode(false);
      piece.setAttribute("displaystyle", math.getAttribute("display") === "block");
      piece.setAttribute("display", "inline");
      pieces.push(piece);
      if (before && BREAK_BEFORE.test(term.textContent)) term.setAttribute("form", "infix");
    }
    pieces.at(-1).append(term);
    before = term;
  }
  math.replaceWith(...pieces.flatMap((piece) => [piece, document.createElement("wbr")]));
}

function fitEquation(box) {
  box.style.fontSize = "";
  if (overflows(box)) box.querySelectorAll("math").forEach(cutIntoPieces);
  if (overflows(box)) {
    const scale = Math.max(SMALLEST_FORMULA, 0.97 * box.clientWidth / box.scrollWidth);
    box.style.fontSize = `${scale}em`;
  }
}

// A row's first cell is not in the first column when a label above it spans several rows.
function pinFirstColumn(table) {
  const cells = [...table.rows].flatMap((row) => [...row.cells].slice(0, 1));
  const edge = Math.min(...cells.map((cell) => cell.getBoundingClientRect().left));
  const first = cells.filter((cell) => cell.colSpan === 1 && cell.getBoundingClientRect().left < edge + 1);
  first.forEach((cell) => cell.classList.add("pinned"));
}

function fitTable(box) {
  box.classList.remove("tight");
  box.classList.toggle("tight", overflows(box));
  if (overflows(box) && !box.querySelector(".pinned")) pinFirstColumn(box.querySelector("table"));
}

// A box that still overflows says so, and takes the arrow keys.
function markScrolling(box) {
  const scrolls = overflows(box);
  box.parentNode.classList.toggle("scrolls", scrolls);
  box.parentNode.classList.toggle("more", box.scrollLeft + box.clientWidth < box.scrollWidth - 2);
  if (scrolls) box.tabIndex = 0;
  else box.removeAttribute("tabindex");
}

function fitPage() {
  for (const box of document.querySelectorAll("main .scroll-box")) {
    if (box.classList.contains("equation")) fitEquation(box);
    else fitTable(box);
    markScrolling(box);
    box.onscroll = () => markScrolling(box);
  }
  const halfLine = document.querySelector("main").clientWidth / 2;
  const inline = [...document.querySelectorAll('main math[display="inline"]:has(> semantics)')];
  inline.filter((math) => math.getBoundingClientRect().width > halfLine).forEach(cutIntoPieces);
}

addEventListener("load", fitPage);
addEventListener("resize", fitPage);
addEventListener("toggle", fitPage, true); // a fold has opened
addEventListener("input", fitPage); // a slider has changed its picture
document.fonts.addEventListener("loadingdone", fitPage);
