"use strict";

// Where a feeder's segments lie in its picture. Nothing recurses, since a tree may be very deep.
const DEVICE_PX = 74;
const [LEAST_STEP_PX, MOST_STEP_PX, LONGEST_PX, MARGIN_PX, GAP_PX] = [7, 120, 1500, 10, 9];
const [BARE_ROOM_PX, ROOM_ABOVE_PX, ROOM_BELOW_PX] = [7, 25, 35];

// The head first, and each segment followed by all that lie below it, the main line first.
function inReadingOrder(segments) {
  const downward = segments.filter(({ parent }) => !parent);
  for (const segment of segments) Object.assign(segment, { children: [], size: 1 });
  for (const segment of segments) segment.parent?.children.push(segment);
  for (const { children } of downward) for (const child of children) downward.push(child);
  for (const { parent, size } of downward.slice(1).reverse()) parent.size += size;
  const order = [Object.assign(downward[0], { place: 0 })];
  for (const segment of downward) {
    let place = segment.place + 1;
    for (const child of segment.children.sort((a, b) => b.size - a.size)) {
      order[place] = Object.assign(child, { place });
      place += child.size;
    }
  }
  return order;
}

// A device gets room for its words, and the other segments share what is left of the width.
function spread(order, width) {
  let [fitting, least] = [MOST_STEP_PX, LEAST_STEP_PX];
  for (const segment of order) {
    const { wide = 0, narrow = 0 } = segment.parent ?? {};
    Object.assign(segment, segment.below ? { wide: wide + 1, narrow } : { wide, narrow: narrow + 1 });
    const room = width - 2 * MARGIN_PX;
    fitting = Math.min(fitting, room / (segment.wide + segment.narrow));
    if (!segment.narrow) continue;
    fitting = Math.min(fitting, (room - segment.wide * DEVICE_PX) / segment.narrow);
    least = Math.min(least, LONGEST_PX / segment.narrow);
  }
  for (const segment of order) {
    segment.from = segment.parent?.to ?? MARGIN_PX;
    segment.to = segment.from + Math.max(fitting, segment.below ? DEVICE_PX : least);
  }
}

// Each branch takes the nearest lane that is clear of all beyond it. Far ones go first, so none cross.
function assignLanes(order) {
  const takenFrom = { [-1]: [], 1: [] };
  const waiting = [order[0]];
  while (waiting.length) {
    const line = [waiting.pop()];
    for (const { children } of line) if (children.length) line.push(children[0]);
    const [{ parent, from }] = line;
    let lane = 0;
    if (parent) {
      const clear = (side) => side * (Math.max(takenFrom[side].findLastIndex((x) => x < line.at(-1).to + GAP_PX), 0) + 1);
      const sides = parent.lane ? [Math.sign(parent.lane)] : [1, -1];
      [lane] = sides.map(clear).sort((a, b) => Math.abs(a) - Math.abs(b));
      const taken = takenFrom[Math.sign(lane)];
      for (let i = Math.abs(parent.lane) + 1; i <= Math.abs(lane); i++) taken[i] = Math.min(taken[i] ?? from, from);
    }
    for (const segment of line) {
      segment.lane = lane;
      for (const branch of segment.children.slice(1)) waiting.push(branch);
    }
  }
}

// Gives each segment `from`, `to` and `y`, and returns the size of the whole.
function layOut(order, width) {
  spread(order, width);
  assignLanes(order);
  const lanes = [...Map.groupBy(order, ({ lane }) => lane)].sort(([a], [b]) => a - b);
  let height = GAP_PX;
  for (const [, segments] of lanes) {
    const hasWords = segments.some(({ below }) => below);
    height += hasWords ? ROOM_ABOVE_PX : BARE_ROOM_PX;
    for (const segment of segments) segment.y = height;
    height += hasWords ? ROOM_BELOW_PX : BARE_ROOM_PX;
  }
  return { width: Math.floor(order.reduce((most, { to }) => Math.max(most, to), 0) + MARGIN_PX), height: height + GAP_PX };
}

const along = ({ from, to, y }) => `M${from.toFixed(1)} ${y}H${to.toFixed(1)}`;
const fromParent = (segment) => `M${segment.from.toFixed(1)} ${(segment.parent ?? segment).y}V${segment.y}H${segment.to.toFixed(1)}`;
