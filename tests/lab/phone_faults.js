// What is wrong with the open page on a small screen, with every fold opened.
() => {
  document.querySelectorAll("main details").forEach((each) => (each.open = true));
  return new Promise((resolve) => setTimeout(() => {
    const shown = (selector) => [...document.querySelectorAll(selector)].filter((each) => each.checkVisibility());
    const box = (each) => each.getBoundingClientRect();
    const size = (each) => parseFloat(getComputedStyle(each).fontSize);
    const isSqueezed = (cell) => /\p{Script=Han}{6}/u.test(cell.textContent) && box(cell).width < 5.5 * size(cell);
    const scrolls = (each) => each.scrollWidth > each.clientWidth + 1 && getComputedStyle(each).overflowX === "auto";
    const runsIntoNext = (label) =>
      label.nextElementSibling?.matches(".middle") && box(label).right > box(label.nextElementSibling).left;
    const faults = {
      "scrolls sideways": shown("main *:not(textarea), nav").filter(scrolls),
      "too wide": shown("html").filter((each) => each.scrollWidth > innerWidth),
      "verdict out of view": shown(".verdict").filter((each) => box(each).right > innerWidth || box(each).left < 0),
      "squeezed name": shown("td").filter(isSqueezed),
      "small chart text": shown("svg text").filter((each) => size(each) * each.getScreenCTM().a < 10.5),
      "chart labels collide": shown(".plot text.middle").filter(runsIntoNext),
      "small target": shown("button:not([aria-hidden]), .button, nav a, summary, select").filter((each) => box(each).height < 40),
      "narrow date": shown("input.date").filter((each) => box(each).width < 140),
    };
    const found = Object.entries(faults).filter(([, all]) => all.length);
    resolve(found.map(([fault, all]) => `${fault}: ${all[0].outerHTML.slice(0, 120)}`));
  }));
}
