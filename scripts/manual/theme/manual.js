// Opens the table of contents on a narrow screen, and keeps the current page in view in it on a wide one.

const contents = /** @type {HTMLElement} */ (document.getElementById("contents"));
const toggle = /** @type {HTMLElement} */ (document.getElementById("contents-toggle"));

toggle.addEventListener("click", () => {
  const isOpen = contents.classList.toggle("open");
  toggle.setAttribute("aria-expanded", String(isOpen));
});

// scrollIntoView would also move the place from which Tab starts.
const current = contents.querySelector("[aria-current]");
if (current instanceof HTMLElement) contents.scrollTop = current.offsetTop - contents.clientHeight / 2;
