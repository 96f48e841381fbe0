// Replaces the picture of each long series by uPlot charts, which zoom together.
// The data stands beside the picture, as exhibits/render/charts.py wrote it.
(() => {
  const DAY = 86400, FONT = "12px system-ui, sans-serif", LEAST_SPAN = 7 * DAY;
  const iso = seconds => new Date(1000 * seconds).toISOString().slice(0, 10);
  const shown = value => {
    const size = Math.abs(value), plain = size === 0 || (size >= 1e-3 && size < 1e7);
    const text = plain ? String(+value.toPrecision(5)) : (+value.toPrecision(4)).toExponential();
    return text.replace("-", "−");
  };

  function add(parent, tag, className, text = "") {
    const child = Object.assign(document.createElement(tag), { className, textContent: text });
    return parent.appendChild(child);
  }

  function key(parent, item, text) {
    const entry = add(parent, "span", "key"), mark = add(entry, "i", item.width ? "line" : item.dot ? "dot" : "shade");
    mark.style.color = item.colour;
    if (item.width && item.dashes.length) mark.style.borderTopStyle = item.dashes[0] > 2 ? "dashed" : "dotted";
    entry.append(text);
  }

  function drawAcross(plot, items) {
    const { ctx, bbox: box } = plot;
    ctx.save();
    ctx.beginPath();
    ctx.rect(box.left, box.top, box.width, box.height);
    ctx.clip();
    for (const { axis, ends, colour, width, dashes } of items) {
      const [a, b] = ends.map(end => plot.valToPos(axis === "x" ? end * DAY : end, axis, true));
      const area = axis === "x" ? [a, box.top, b - a, box.height] : [box.left, a, box.width, b - a];
      Object.assign(ctx, { fillStyle: colour, strokeStyle: colour, lineWidth: devicePixelRatio });
      ctx.setLineDash(dashes.map(length => 2 * length * devicePixelRatio));
      if (!width) ctx.fillRect(...area);
      ctx.beginPath();
      ctx.moveTo(area[0], area[1]);
      ctx.lineTo(area[0] + area[2], area[1] + area[3]);
      if (width) ctx.stroke();
    }
    ctx.restore();
  }

  function showValues(plot, panel, tip) {
    const { idx, left } = plot.cursor;
    tip.hidden = idx == null || left < 0;
    if (tip.hidden) return;
    tip.replaceChildren();
    add(tip, "strong", "", iso(plot.data[0][idx]));
    let column = 1;
    for (const trace of panel.traces) {
      const values = trace.values.map(() => plot.data[column++][idx]), name = trace.label || panel.label;
      if (values[0] != null) key(tip, trace, (name && `${name}: `) + values.map(shown).join(" to "));
    }
    const room = plot.over.clientWidth - tip.offsetWidth;
    tip.style.left = `${Math.min(room, Math.max(0, left > room - 12 ? left - tip.offsetWidth - 12 : left + 12))}px`;
  }

  function seriesOf(trace) {
    const series = {
      stroke: trace.colour,
      width: trace.width && Math.max(1.4 * trace.width, 0.8),
      dash: trace.dashes.map(length => 2 * length * devicePixelRatio),
      points: { show: trace.dot > 0, size: Math.max(1.4 * trace.dot, 3), width: 0, fill: trace.colour },
    };
    if (trace.stepped) series.paths = uPlot.paths.stepped({ align: trace.stepped });
    return trace.values.map(() => ({ ...series }));
  }

  // The figure's own limits for the whole sample, and else those of what is in view.
  function limits(panel, isWhole, low, high) {
    if (isWhole || low == null || low === high) return panel.limits;
    return panel.log ? [low / 1.1, high * 1.1] : uPlot.rangeNum(low, high, 0.1, true);
  }

  function logTicks(_, __, low, high) {
    if (high < 3 * low) {
      const rough = (high - low) / 5, unit = 10 ** Math.floor(Math.log10(rough));
      const step = unit * [1, 2, 5, 10].find(size => size * unit >= rough), start = Math.ceil(low / step);
      return Array.from({ length: Math.floor(high / step) - start + 1 }, (_, at) => (start + at) * step);
    }
    const span = high / low, steps = span > 300 ? [1] : span > 8 ? [1, 2, 5] : [1, 1.5, 2, 3, 5, 7];
    const ticks = [];
    for (let power = Math.floor(Math.log10(low)); power <= Math.log10(high); power++) ticks.push(...steps.map(step => step * 10 ** power));
    return ticks.filter(tick => tick >= low && tick <= high);
  }

  function dateLabels(_, ticks, __, ___, step) {
    return ticks.map(tick => iso(tick).slice(0, step > 360 * DAY ? 4 : step >= 28 * DAY ? 7 : 10));
  }

  // A label may stand close to the next only if the ticks are then a year apart, and show no month.
  const dateSpace = (_, __, low, high, width) => (high - low > (width / 50) * 200 * DAY ? 50 : 78);

  function plotOf(panel, cell, view) {
    const series = panel.traces.map(seriesOf), tip = document.createElement("div"), bands = [];
    let column = 1;
    for (const trace of panel.traces) {
      if (trace.values.length === 2) bands.push({ series: [column + 1, column], fill: trace.colour });
      column += trace.values.length;
    }
    const axis = { font: FONT, stroke: "#5c6168", grid: { stroke: "#eef0f3", width: 1 }, ticks: { show: false } };
    const plot = new uPlot({
      width: cell.clientWidth,
      height: Math.round(Math.min(Math.max(105 * panel.height, 130), 230)),
      padding: [8, 22, 0, 0],
      tzDate: seconds => uPlot.tzDate(new Date(1000 * seconds), "Etc/UTC"),
      legend: { show: false },
      cursor: { y: false, drag: { setScale: false }, bind: { dblclick: () => () => view.show(view.first, view.last) } },
      scales: {
        x: { min: view.first, max: view.last },
        y: { distr: panel.log ? 3 : 1, range: (_, low, high) => limits(panel, view.isWhole(), low, high) },
      },
      axes: [
        { ...axis, size: 26, values: dateLabels, space: dateSpace },
        { ...axis, size: 52, space: 26, values: (_, ticks) => ticks.map(shown), ...(panel.log && { splits: logTicks, filter: (_, ticks) => ticks }) },
      ],
      series: [{}, ...series.flat()],
      bands,
      hooks: {
        drawAxes: [plot => drawAcross(plot, panel.across)],
        setCursor: [plot => showValues(plot, panel, tip)],
        setSelect: [plot => {
          const { left, width } = plot.select;
          if (width > 4) view.show(plot.posToVal(left, "x"), plot.posToVal(left + width, "x"));
          plot.setSelect({ width: 0, height: 0 }, false);
        }],
      },
    }, uPlot.join(panel.traces.map(trace => [trace.dates, ...trace.values])), cell);
    plot.over.append(Object.assign(tip, { className: "tip", hidden: true }));
    new ResizeObserver(() => cell.clientWidth && plot.setSize({ width: cell.clientWidth, height: plot.height })).observe(cell);
    return plot;
  }

  // The dates that all panels of a chart show, and the buttons that change them.
  function viewOf(traces, plots, bar) {
    const first = Math.min(...traces.map(trace => trace.dates[0])), last = Math.max(...traces.map(trace => trace.dates.at(-1)));
    const range = add(bar, "output", "range"), group = add(bar, "span", "buttons");
    let from, to;
    function show(start, end) {
      const span = Math.min(Math.max(end - start, LEAST_SPAN), last - first);
      from = Math.min(Math.max(start, first), last - span);
      to = from + span;
      range.value = `${iso(from)} to ${iso(to)}`;
      plots.forEach(plot => plot.setScale("x", { min: from, max: to }));
    }
    const buttons = [["+", "Zoom in", 0.25, -0.25], ["−", "Zoom out", -0.5, 0.5], ["←", "Earlier", -0.5, -0.5], ["→", "Later", 0.5, 0.5], ["All", "Show all dates", -1e6, 1e6]];
    for (const [text, title, early, late] of buttons) {
      const onclick = () => show(from + early * (to - from), to + late * (to - from));
      Object.assign(add(group, "button", "", text), { title, ariaLabel: title, onclick });
    }
    show(first, last);
    return { first, last, show, isWhole: () => to - from === last - first };
  }

  function build(box) {
    const chart = JSON.parse(box.querySelector("script").textContent), plots = [];
    const traces = chart.panels.flatMap(panel => panel.traces);
    for (const trace of traces) {
      let day = 0;
      trace.dates = trace.steps.map(step => (day += step) * DAY);
    }
    const whole = add(box, "div", "chart"), top = add(whole, "div", "bar"), grid = add(whole, "div", "panels");
    add(top, "span", "title", [box.dataset.caveat, chart.label].filter(Boolean).join(" "));
    const labelled = panel => [...panel.traces, ...panel.across].filter(item => item.label);
    const legends = chart.panels.map(panel => labelled(panel).map(item => item.label).join());
    const shared = legends.length > 1 && new Set(legends).size === 1;
    if (shared) labelled(chart.panels[0]).forEach(item => key(top, item, item.label));
    grid.style.setProperty("--columns", chart.columns);
    const bar = add(whole, "div", "bar");
    add(bar, "span", "hint", "Drag to zoom.");
    if (chart.dates !== "Date") add(bar, "span", "", chart.dates && `${chart.dates}:`);
    const view = viewOf(traces, plots, bar), cells = chart.panels.map(() => add(grid, "div", ""));
    chart.panels.forEach((panel, at) => {
      const head = add(cells[at], "div", "bar");
      add(head, "span", "title", [panel.title, panel.label].filter(Boolean).join(". "));
      if (!shared) labelled(panel).forEach(item => key(head, item, item.label));
      plots.push(plotOf(panel, cells[at], view));
    });
    box.classList.add("drawn");
  }

  if (window.uPlot) document.querySelectorAll(".zooms").forEach(build);
})();
