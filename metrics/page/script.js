"use strict";
// Names come from the network. They enter the page only as text nodes, through `make`.

const PAGE_SIZE = 50;
const MOST_PROBLEMS = 100;
const MOST_ARROWS = 24;
const MOST_LINKS = 100;
const MOST_SERVICES = 100;
const PLOT_POINTS = 60;
const ASKED_FOR = new Set(["lifespan", "time_filter", "ownership", "out_of_order", "history", "duplicate", "filter"]);
const SVG_TAGS = new Set(["svg", "g", "rect", "line", "path", "text", "title", "polyline"]);

const state = {status: null, rows: [], services: [], histories: new Map(), open: new Set(), page: 0, problemsShown: ""};
const byId = (id) => document.getElementById(id);

function make(tag, attributes, ...children) {
  const node = SVG_TAGS.has(tag) ? document.createElementNS("http://www.w3.org/2000/svg", tag) : document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children);
  return node;
}

const number = (value) => value.toLocaleString("en-US", {maximumFractionDigits: value < 100 ? 1 : 0});
const plural = (count, word) => `${number(count)} ${word}${count === 1 ? "" : "s"}`;
const shorten = (text, length) => (text.length > length ? `${text.slice(0, length - 1)}…` : text);
const keyOf = (route, topic, output) => JSON.stringify([route, topic, output]);

/** A note `isFault` unless it tells of a policy that does what the route or the writer asks for. */
function notesOf(topic) {
  const notes = [];
  for (const group of ["dropped", "rejected", "evicted", "deadline_missed", "liveliness_lost"]) {
    for (const [reason, count] of Object.entries(topic[group])) {
      notes.push({text: `${group} ${number(count)} (${reason})`, isFault: group !== "dropped" || !ASKED_FOR.has(reason)});
    }
  }
  for (const name of ["lost", "latency_budget_exceeded", "writers_not_alive", "writers_held_back"]) {
    if (topic[name] > 0) notes.push({text: `${name} ${number(topic[name])}`, isFault: true});
  }
  return notes;
}

const hasFault = (row) => row.notes.some((note) => note.isFault);

function notesCell({troubled, notes}) {
  const all = troubled ? [{text: "see Problems", isFault: true}, ...notes] : notes;
  return make("td", {class: "notes"}, ...all.map((note) => make("span", {class: note.isFault ? "bad" : "faint"}, note.text)));
}

/** Turns a status into rows with rates, those with problems first. */
function absorb(status) {
  const seconds = state.status ? status.uptime_seconds - state.status.uptime_seconds : 0;
  const troubled = new Set(status.problems.map((p) => keyOf(p.route, p.topic, p.output)));
  const histories = new Map();
  state.rows = status.routes.flatMap((route) => route.topics.map((topic) => {
    const key = keyOf(route.name, topic.topic, topic.output);
    const before = state.histories.get(key);
    const continues = before && seconds > 0 && topic.forwarded >= before.forwarded;
    const rates = continues ? [...before.rates.slice(1 - PLOT_POINTS), (topic.forwarded - before.forwarded) / seconds] : [];
    histories.set(key, {forwarded: topic.forwarded, rates});
    const names = topic.flows.flatMap((flow) => [flow.in.type, flow.out.topic, ...flow.in.partitions, ...flow.out.partitions]);
    const search = [route.name, topic.topic, topic.output, topic.ros_type ?? "", ...names].join("\n").toLowerCase();
    return {key, route: route.name, topic, rates, search, notes: notesOf(topic), troubled: troubled.has(key)};
  }));
  const rank = (row) => (row.troubled ? 0 : hasFault(row) ? 1 : 2);
  state.rows.sort((a, b) => rank(a) - rank(b));
  state.services = servicesOf(status, seconds);
  state.histories = histories;
  state.status = status;
}

/** Each service as one row, with the notes of its request and reply topics. Those in trouble or in use come first. */
function servicesOf(status, seconds) {
  const before = new Map(state.services.map((row) => [row.key, row.service.replied]));
  const parts = new Map();
  for (const row of state.rows.filter((one) => one.topic.service)) {
    const key = keyOf(row.route, row.topic.service, "");
    parts.set(key, [...(parts.get(key) ?? []), row]);
  }
  const rows = status.routes.flatMap((route) => route.services.map((service) => {
    const key = keyOf(route.name, service.service, "");
    const own = parts.get(key) ?? [];
    const rate = seconds > 0 && service.replied >= before.get(key) ? (service.replied - before.get(key)) / seconds : undefined;
    return {key, route: route.name, service, rate, troubled: own.some((row) => row.troubled), notes: own.flatMap((row) => row.notes),
      search: [route.name, service.service, service.type, ...service.outputs].join("\n").toLowerCase()};
  }));
  const rank = (row) => (row.troubled ? 0 : hasFault(row) || row.service.abandoned > 0 ? 1 : row.service.replied + row.service.pending > 0 ? 2 : 3);
  return rows.sort((a, b) => rank(a) - rank(b));
}

function showProblems() {
  const {problems} = state.status;
  byId("verdict").textContent = problems.length === 0 ? "No problems" : plural(problems.length, "problem");
  byId("verdict").className = problems.length === 0 ? "" : "bad";
  // Left alone while nothing changes, so that a cure can be selected and copied.
  const content = JSON.stringify(problems);
  if (content === state.problemsShown) return;
  state.problemsShown = content;
  const items = problems.slice(0, MOST_PROBLEMS).map((problem) => make("li", {}, make("div", {}, problem.message),
    problem.cure ? make("div", {}, "Cure: ", make("code", {}, problem.cure)) : ""));
  if (problems.length > MOST_PROBLEMS) items.push(make("li", {}, `${number(problems.length - MOST_PROBLEMS)} more are in status.json.`));
  byId("problems").replaceChildren(...items);
  byId("problems-section").hidden = problems.length === 0;
}

/** One arrow for each leg. Where those are too many, one for each pair of domains. */
function arrows() {
  const rates = new Map();
  for (const row of state.rows) {
    const key = keyOf(row.route, "", row.topic.output);
    rates.set(key, (rates.get(key) ?? 0) + (row.rates.at(-1) ?? 0));
  }
  const troubled = new Set(state.status.problems.map((problem) => problem.route));
  const legs = state.status.routes.filter((route) => route.enabled).flatMap((route) => route.legs.map((leg) => ({
    ...leg, name: route.name, bad: troubled.has(route.name), rate: rates.get(keyOf(route.name, "", leg.output)) ?? 0,
  })));
  if (legs.length <= MOST_ARROWS) return legs;
  const pairs = new Map();
  for (const leg of legs) {
    const key = keyOf(leg.from, leg.to, "");
    const sum = pairs.get(key) ?? {count: 0, rate: 0, bad: false};
    const count = sum.count + 1;
    pairs.set(key, {...leg, count, name: plural(count, "route"), rate: sum.rate + leg.rate, bad: sum.bad || leg.bad});
  }
  return [...pairs.values()];
}

function showDiagram() {
  const {domains} = state.status;
  const legs = arrows();
  const step = Math.max(190, Math.min(380, (byId("diagram").parentNode.clientWidth - 2) / Math.max(domains.length, 1)));
  const xOf = new Map(domains.map((domain, i) => [domain.name, step * (i + 0.5)]));
  const height = 78 + 34 * legs.length;
  const parts = domains.flatMap((domain) => {
    const x = xOf.get(domain.name);
    const title = domain.name === String(domain.id) ? `domain ${domain.id}` : `${shorten(domain.name, 14)} (${domain.id})`;
    return [make("line", {x1: x, x2: x, y1: 56, y2: height - 8}), make("rect", {x: x - 85, y: 12, width: 170, height: 44, rx: 6}),
      make("text", {x, y: 31, class: "name"}, title), make("text", {x, y: 47, class: "faint"}, plural(domain.participants, "participant"))];
  });
  legs.forEach((leg, i) => {
    const [from, to, y] = [xOf.get(leg.from), xOf.get(leg.to), 88 + 34 * i];
    const back = to > from ? -8 : 8;
    const line = from === to ? `M${from} ${y - 8}h50a4 4 0 0 1 0 8H${to}` : `M${from} ${y}H${to}`;
    const label = from === to ? {x: from, y: y - 13} : {x: (from + to) / 2, y: y - 7};
    parts.push(make("g", {class: leg.bad ? "bad" : leg.rate > 0 ? "flowing" : ""}, make("title", {}, leg.name),
      make("path", {d: `${line}m${back} -5L${to} ${y}l${back} 5`}), make("text", label, `${shorten(leg.name, 28)} · ${number(leg.rate)}/s`)));
  });
  byId("diagram").setAttribute("width", step * domains.length);
  byId("diagram").setAttribute("viewBox", `0 0 ${step * domains.length} ${height}`);
  // It shrinks to fit, as far as its text can still be read.
  byId("diagram").style.minWidth = `${0.55 * step * domains.length}px`;
  byId("diagram").replaceChildren(...parts);
}

/** Those that are down come first. */
function showLinks() {
  const {domains} = state.status;
  const links = domains.flatMap((domain) => (domain.links ?? []).map((link) => ({...link, domain: domain.name})));
  links.sort((a, b) => a.up - b.up);
  const rows = links.slice(0, MOST_LINKS).map((link) => make("tr", {}, make("td", {title: link.address}, link.peer), make("td", {}, link.domain),
    make("td", {class: link.up ? "" : "bad"}, link.up ? `up${link.compressed ? ", zstd" : ""}` : "down"),
    ...[link.send_rate / 1000, link.receive_rate / 1000, link.queue_bytes / 1000, link.dropped_messages, link.connects]
      .map((value) => make("td", {class: "number"}, number(value))),
    make("td", {class: link.up ? "faint" : "bad"}, link.last_error)));
  const notes = domains.flatMap((domain) => Object.entries(domain.refused ?? {})
    .map(([reason, count]) => `${domain.name} has refused ${number(count)} (${reason})`));
  if (links.length > MOST_LINKS) notes.unshift(`${number(links.length - MOST_LINKS)} more are in status.json`);
  if (notes.length > 0) rows.push(make("tr", {}, make("td", {colspan: 9, class: "faint"}, notes.join("; "))));
  byId("links").replaceChildren(...rows);
  byId("links-section").hidden = rows.length === 0;
}

function plot(rates) {
  const top = Math.max(...rates, 1) * 1.1;
  const points = rates.map((rate, i) => `${120 - 2 * (rates.length - 1 - i)},${(21 - (20 * rate) / top).toFixed(1)}`);
  return make("svg", {class: "plot", width: 121, height: 22}, make("polyline", {points: points.join(" ")}));
}

function qosTable(flow) {
  const flat = (terms) => ({topic: terms.topic, type: terms.type, ...(terms.ros_name && {"ROS 2 name": terms.ros_name}),
    ...(terms.ros_type && {"ROS 2 type": terms.ros_type}), partition: terms.partitions.map((name) => name || '""').join(", "), ...terms.qos});
  const [input, output] = [flat(flow.in), flat(flow.out)];
  const cell = (value) => (value === undefined ? make("td", {class: "faint"}, "default") : make("td", {}, value));
  return make("table", {class: "qos"},
    make("tr", {}, make("th", {}, plural(flow.writers, "writer")), make("th", {}, "In"), make("th", {}, "Out")),
    ...Object.keys({...input, ...output}).map((name) => make("tr", {class: input[name] === output[name] ? "" : "changed"},
      make("th", {}, name), cell(input[name]), cell(output[name]))));
}

const count = (value) => make("td", {class: "number"}, value === undefined ? "–" : number(value));
const withStandby = (active, standby) => (standby > 0 ? make("td", {class: "number"}, `${number(active)} + ${number(standby)} standby`) : count(active));

function showServices() {
  const wanted = byId("filter").value.toLowerCase();
  const found = state.services.filter((row) => row.search.includes(wanted));
  const rows = found.slice(0, MOST_SERVICES).map(({route, service, rate, troubled, notes}) => make("tr", {},
    make("td", {class: troubled ? "bad" : ""}, service.service, make("div", {class: "faint"}, service.type)),
    make("td", {}, route), make("td", {}, service.outputs.join(", ")), withStandby(service.servers, service.standby),
    ...[service.clients, rate, service.replied, service.abandoned, service.pending,
      service.replied > 0 ? 1000 * service.mean_seconds : undefined].map(count),
    notesCell({troubled, notes})));
  if (found.length > MOST_SERVICES) {
    rows.push(make("tr", {}, make("td", {colspan: 11, class: "faint"}, `${number(found.length - MOST_SERVICES)} more; use the filter above`)));
  }
  byId("services").replaceChildren(...rows);
  byId("services-section").hidden = state.services.length === 0;
}

function rowNodes(row) {
  const {topic} = row;
  const open = state.open.has(row.key);
  const toggle = make("button", {type: "button", "aria-expanded": open, "data-key": row.key, class: row.troubled ? "bad" : ""}, topic.topic);
  const ros = topic.ros_name ? make("div", {class: "faint"}, `${topic.ros_name} ${topic.ros_type ?? ""}`) : "";
  const writers = withStandby(topic.writers, topic.standby);
  const line = make("tr", {}, make("td", {}, toggle, ros), make("td", {}, row.route), make("td", {}, topic.output), writers,
    count(topic.readers), count(row.rates.at(-1)), make("td", {}, plot(row.rates)), count(topic.forwarded), count(topic.queued),
    count(topic.stored), notesCell(row));
  if (!open) return [line];
  const tables = topic.flows.length > 0 ? topic.flows.map(qosTable) : ["No writer is being forwarded."];
  return [line, make("tr", {}, make("td", {colspan: 11}, ...tables))];
}

function showTopics() {
  const wanted = byId("filter").value.toLowerCase();
  const rows = state.rows.filter((row) => !row.topic.service && row.search.includes(wanted));
  const pages = Math.max(1, Math.ceil(rows.length / PAGE_SIZE));
  state.page = Math.min(state.page, pages - 1);
  const first = state.page * PAGE_SIZE;
  const shown = rows.slice(first, first + PAGE_SIZE);
  const focused = document.activeElement?.dataset?.key;
  byId("rows").replaceChildren(...shown.flatMap(rowNodes));
  [...byId("rows").querySelectorAll("button")].find((button) => button.dataset.key === focused)?.focus({preventScroll: true});
  byId("range").textContent = rows.length === 0 ? "No topics" : `${first + 1}–${first + shown.length} of ${number(rows.length)}`;
  byId("previous").disabled = state.page === 0;
  byId("next").disabled = state.page === pages - 1;
}

async function refresh() {
  try {
    const response = await fetch("status.json");
    if (!response.ok) throw new Error(response.statusText);
    const isFirst = state.status === null;
    absorb(await response.json());
    if (isFirst && state.rows.length > 0) state.open.add(state.rows[0].key);
    const minutes = Math.floor(state.status.uptime_seconds / 60);
    byId("about").textContent = `version ${state.status.version}, up ${Math.floor(minutes / 60)} h ${minutes % 60} min`;
    document.body.className = "";
    showProblems();
    showDiagram();
    showLinks();
    showTopics();
    showServices();
  } catch {
    document.body.className = "stale";
    byId("verdict").textContent = "The router does not answer";
    byId("verdict").className = "bad";
  }
  setTimeout(refresh, 1000);
}

function turnTo(page) {
  state.page = page;
  showTopics();
  showServices();
}

// On a narrow screen, each cell shows its column's heading.
for (const table of document.querySelectorAll(".card > table")) {
  table.querySelectorAll("th").forEach((heading, i) => table.style.setProperty(`--heading-${i + 1}`, JSON.stringify(heading.textContent)));
}
byId("filter").value = new URLSearchParams(location.search).get("filter") ?? "";
byId("filter").addEventListener("input", () => turnTo(0));
byId("previous").addEventListener("click", () => turnTo(state.page - 1));
byId("next").addEventListener("click", () => turnTo(state.page + 1));
byId("rows").addEventListener("click", (event) => {
  const {key} = event.target.dataset;
  if (key === undefined) return;
  if (!state.open.delete(key)) state.open.add(key);
  showTopics();
});
refresh();
