"use strict";

// The filters stand over the map and over the table, and both sets always say the same.
const factsOf = new Map(JSON.parse(document.getElementById("facts").textContent));
const filterSets = [...document.querySelectorAll(".filters")].map((set) => [...set.querySelectorAll("select")]);
const filtering = new EventTarget();
let wanted = [];

const isFiltered = () => !isPrinting() && wanted.some(Boolean);

// One and the same fact must meet every filter, so that a year belongs to its measure.
function passes(circuitId) {
  return !isFiltered() || factsOf.get(circuitId).some((fact) => wanted.every((value, i) => !value || value === fact[i]));
}

for (const selects of filterSets) {
  for (const select of selects) {
    select.addEventListener("change", () => {
      wanted = selects.map(({ value }) => value);
      for (const others of filterSets) others.forEach((other, i) => (other.value = wanted[i]));
      filtering.dispatchEvent(new Event("change"));
    });
  }
}
