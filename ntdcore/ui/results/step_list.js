// The links to build, as rows that can be selected. Users' words are only ever set as text.
function part(kind, text) {
  return Object.assign(document.createElement("span"), { className: `ntd-${kind}`, textContent: text });
}

export default function ({ data, parentElement, setTriggerValue }) {
  const list = parentElement.querySelector(".ntd-steps");
  const rows = JSON.stringify(data.rows);
  if (list.rows !== rows) {  // drawing them again would lose the focus and the scroll
    list.rows = rows;
    list.replaceChildren(...data.rows.map(([label, work, cost, reason], place) => {
      const row = document.createElement("button"), link = part("link", label);
      link.append(part("work", ` ${work}`));
      row.append(part("number", place + 1), link, part("cost", cost), part("reason", reason));
      return row;
    }));
  }
  [...list.children].forEach((row, place) => {
    row.setAttribute("aria-pressed", place === data.selected);
    row.onclick = () => setTriggerValue("clicked", place + 1);
  });
}
