"use strict";

// The filters stand over the map and over each list, and all sets always say the same.
const factsOf = new Map(JSON.parse(document.getElementById("facts").textContent));
const filterSets = [...document.querySelectorAll("form.filters")];
const filtering = new EventTarget();
let [chosen, sought] = [[], []];

const isFiltered = () => chosen.length + sought.length > 0;

// A row answers the filters for which it has a column, and its circuit answers the others.
// If the circuit answers for the measure, one and the same fact must meet the year too.
function passes({ id, name, answers }) {
  if (!sought.every((word) => name.includes(word))) return false;
  if (chosen.some(([filter, value]) => answers[filter] && !answers[filter].includes(value))) return false;
  if (chosen.every(([filter]) => answers[filter])) return true;
  const wanted = Object.fromEntries(chosen);
  return factsOf.get(id).some(([decision, year]) => (wanted.decision ?? decision) === decision && (wanted.year ?? year) === year);
}

const fieldsOf = (set) => [...set.querySelectorAll("select, input")];

function filtersInWords() {
  const said = fieldsOf(filterSets[0]).filter(({ value }) => value.trim());
  const words = said.map((field) => `${field.labels[0].firstChild.data.trim()}: ${field.selectedOptions?.[0].text ?? field.value}.`);
  return words.join(" ") || "No filter.";
}

function filterAs(set) {
  const { search, ...selects } = Object.fromEntries(new FormData(set));
  chosen = Object.entries(selects).filter(([, value]) => value);
  sought = search.toLowerCase().match(/\S+/g) ?? [];
  for (const other of filterSets) {
    if (other !== set) for (const field of fieldsOf(other)) field.value = set.elements[field.name].value;
    other.elements.clear.disabled = !isFiltered();
  }
  // The lists further up change their length, which must not move these filters.
  const { top } = set.getBoundingClientRect();
  filtering.dispatchEvent(new Event("change"));
  scrollBy(0, set.getBoundingClientRect().top - top);
}

for (const set of filterSets) {
  set.addEventListener("input", () => filterAs(set));
  set.addEventListener("submit", (event) => event.preventDefault());
  set.elements.clear.addEventListener("click", () => {
    set.reset();
    filterAs(set);
  });
}
