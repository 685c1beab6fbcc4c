// A menu is a <details>, which works with no script. This only closes it as people expect.
(() => {
  const open = () => document.querySelectorAll("details.menu[open]");
  for (const name of ["click", "focusin"]) {
    document.addEventListener(name, (event) => {
      for (const menu of open()) menu.open = menu.contains(event.target);
    });
  }
  document.addEventListener("keydown", (event) => {
    if (event.key !== "Escape") return;
    for (const menu of open()) {
      menu.open = false;
      menu.querySelector("summary").focus();
    }
  });
  // On a phone the fleet's menu scrolls sideways.
  const here = document.querySelector(".fleet-nav [aria-current]");
  if (here) here.parentElement.scrollLeft = here.offsetLeft - innerWidth / 2;
})();
