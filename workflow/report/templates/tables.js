// Lets the long tables be sorted and filtered. Rows stay in their panel, with their standard errors.
(() => {
  const FEWEST_ROWS = 10, FIRST_ROWS = 30, POWERS = "⁰¹²³⁴⁵⁶⁷⁸⁹";
  const collator = new Intl.Collator("en", { numeric: true });

  function valueOf(cell) {
    const text = cell.textContent.slice(0, cell.textContent.length - (cell.querySelector("sup")?.textContent.length ?? 0)).trim();
    const plain = text.replace(/[,%]/g, "").replace(/[−⁻]/g, "-").replace("×10", "e").replace("∞", "Infinity").replace(/[⁰¹²³⁴-⁹]/g, digit => POWERS.indexOf(digit));
    return text === "" ? null : isNaN(plain) ? text : +plain;
  }

  // Empty cells come last in either direction.
  function compare(a, b, sign) {
    if (a === null || b === null) return (a === null) - (b === null);
    return sign * (typeof a === "number" && typeof b === "number" ? a - b : collator.compare(a, b));
  }

  function panelsOf(body) {
    const panels = [{ entries: [] }];
    for (const row of body.rows) {
      if (row.classList.contains("panel")) panels.push({ title: row, entries: [] });
      else if (row.classList.contains("errors")) panels.at(-1).entries.at(-1).push(row);
      else panels.at(-1).entries.push([row]);
    }
    return panels;
  }

  function enliven(table) {
    const body = table.tBodies[0], panels = panelsOf(body), heads = [...table.tHead.lastElementChild.cells];
    const total = panels.reduce((sum, panel) => sum + panel.entries.length, 0);
    if (total < FEWEST_ROWS) return;
    const [bar, filter, count, foot, more] = ["div", "input", "output", "div", "button"].map(tag => document.createElement(tag));
    bar.className = foot.className = "bar";
    bar.append(filter, count);
    foot.append(more);
    let column = 0, sign = 0, most = total > 2 * FIRST_ROWS ? FIRST_ROWS : total;

    function arrange() {
      const words = filter.value.toLowerCase().replaceAll("−", "-").split(/\s+/).filter(Boolean);
      let found = 0;
      for (const { title, entries } of panels) {
        const keyed = entries.map(rows => [sign && valueOf(rows[0].cells[column]), rows]), before = found;
        if (title) body.append(title);
        for (const [, rows] of keyed.sort(([a], [b]) => compare(a, b, sign))) {
          const text = [title, ...rows[0].cells].map(cell => cell?.textContent).join(" ").toLowerCase().replaceAll("−", "-");
          const matches = words.every(word => text.includes(word));
          found += matches;
          for (const row of rows) {
            row.hidden = !matches;
            row.classList.toggle("further", found > most);
          }
          body.append(...rows);
        }
        if (title) title.hidden = found === before;
        title?.classList.toggle("further", before >= most);
      }
      count.value = Math.min(found, most) < total ? `${Math.min(found, most)} of ${total} rows` : "";
      foot.hidden = found <= most;
      more.textContent = `Show all ${found} rows`;
      heads.forEach((head, at) => (head.ariaSort = sign && at === column ? (sign > 0 ? "ascending" : "descending") : null));
    }

    heads.forEach((head, at) => {
      const button = Object.assign(document.createElement("button"), { title: "Sort by this column" });
      button.append(...head.childNodes);
      head.append(button);
      button.onclick = () => {
        sign = at !== column || !sign ? 1 : sign > 0 ? -1 : 0;
        column = at;
        arrange();
      };
    });
    Object.assign(filter, { type: "search", placeholder: "Filter rows", ariaLabel: "Filter rows", oninput: arrange });
    more.onclick = () => {
      most = total;
      arrange();
    };
    if (total >= 1.5 * FEWEST_ROWS) table.parentElement.before(bar);
    if (most < total) {
      table.parentElement.after(foot);
      arrange();
    }
  }

  document.querySelectorAll("table:not(.fixed)").forEach(enliven);
})();
