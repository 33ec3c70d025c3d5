if (!window.ntdOpenSidebar) {
  // The second click of a double click would repeat a button's work, or hit the button that has taken its place.
  const isRepeated = (event) => event.detail > 1 && event.target.closest?.("[data-testid=stButton] button");
  document.addEventListener("click", (event) => {
    if (isRepeated(event) && !event.target.closest(".st-key-history")) event.stopPropagation();
  }, true);

  // The sidebar is drawn in the same run as the script that asks for it, so it may not be there yet.
  window.ntdOpenSidebar = (tries = 40) => {
    const button = document.querySelector("[data-testid=stExpandSidebarButton]");
    if (button) button.click();
    else if (tries) setTimeout(ntdOpenSidebar, 50, tries - 1);
  };
}
