// The exact distributions of T and of the range of the rank sums, with or without ties.
//
// This is the library's plain engine. A state is the sorted list of the treatments' score sums, and each block adds
// each of its arrangements to each state. Weights are only added, and halved, so the far tail keeps its precision
// and counts below 2^53 are exact.

// A step adds one arrangement to one state, and costs K units. The limit is on work and not on time, so that a table
// gets the same answer on every machine.
const MOST_WORK = 1.5e8;
const MOST_ARRANGEMENTS = 400000;
const MOST_STATES = 2e6;

// A hash table from a state's key to its weight. It is several times quicker than a Map, whose keys would be boxed.
class Layer {
  constructor(expected) {
    this.size = 0;
    this.allot(Math.max(Math.ceil(Math.log2(3 * expected)), 4));
  }

  // A key and its weight lie side by side. No key is 0, which marks a free slot.
  allot(bits) {
    this.bits = bits;
    this.slots = new Float64Array(2 << bits);
  }

  slotOf(key) {
    const slots = this.slots;
    const mixed = (key | 0) ^ Math.imul((key / 2 ** 32) | 0, 0x85ebca6b);
    let slot = (Math.imul(mixed, 0x9e3779b1) >>> (32 - this.bits)) << 1;
    while (slots[slot] !== key && slots[slot] !== 0) slot = (slot + 2) & (slots.length - 1);
    return slot;
  }

  add(key, weight) {
    const slot = this.slotOf(key);
    this.slots[slot + 1] += weight;
    if (this.slots[slot] === key) return;
    this.slots[slot] = key;
    if (++this.size > this.slots.length / 4) this.grow();
  }

  grow() {
    const old = this.slots;
    this.allot(this.bits + 1);
    for (let from = 0; from < old.length; from += 2) {
      if (old[from] === 0) continue;
      const slot = this.slotOf(old[from]);
      this.slots[slot] = old[from];
      this.slots[slot + 1] = old[from + 1];
    }
  }

  // A key is the state's entries as digits in `base`. `state` is filled in anew for each visit.
  forEachState(state, base, visit) {
    const slots = this.slots;
    for (let slot = 0; slot < slots.length; slot += 2) {
      let key = slots[slot];
      if (key === 0) continue;
      for (let j = state.length - 1; j >= 0; j--) {
        const rest = Math.floor(key / base);
        state[j] = key - rest * base;
        key = rest;
      }
      visit(slots[slot + 1]);
    }
  }
}

function arrangementCount(sorted) {
  let count = 1;
  let run = 0;
  sorted.forEach((score, j) => {
    run = score === sorted[j - 1] ? run + 1 : 1;
    count = (count * (j + 1)) / run;
  });
  return count;
}

// Every distinct order of the scores, end to end. Each is the next in dictionary order.
function arrangementsOf({ scores, count }) {
  const k = scores.length;
  const all = new Int32Array(count * k);
  const order = Int32Array.from(scores);
  for (let start = 0; start < all.length; start += k) {
    all.set(order, start);
    const pivot = order.findLastIndex((score, j) => score < order[j + 1]);
    if (pivot < 0) break;
    const larger = order.findLastIndex((score) => score > order[pivot]);
    [order[pivot], order[larger]] = [order[larger], order[pivot]];
    order.subarray(pivot + 1).reverse();
  }
  return all;
}

function addArrangements(next, state, weight, arrangements, base, sorted) {
  const k = state.length;
  for (let start = 0; start < arrangements.length; start += k) {
    for (let j = 0; j < k; j++) {
      const entry = state[j] + arrangements[start + j];
      let place = j;
      for (; place > 0 && sorted[place - 1] > entry; place--) sorted[place] = sorted[place - 1];
      sorted[place] = entry;
    }
    let key = 0;
    for (let j = 0; j < k; j++) key = key * base + sorted[j];
    next.add(key, weight);
  }
}

// The blocks that are not constant, with scores from 0 up in units of `step`. Those with the most arrangements
// go first, while the states are few.
function reducedBlocks(centredScores) {
  const shifted = centredScores.map(ascending).map((row) => row.map((score) => score - row[0]));
  const step = shifted.flat().reduce(gcd);
  const blocks = shifted
    .filter((row) => row.at(-1) > 0)
    .map((row) => ({ scores: row.map((score) => score / step), count: arrangementCount(row) }));
  return { step, blocks: blocks.sort((x, y) => y.count - x.count) };
}

// The tally of all rankings (see tally.js), or null if that is too much work.
function countRankings(centredScores) {
  const { step, blocks } = reducedBlocks(centredScores);
  const [first, ...others] = blocks;
  const k = first.scores.length;
  const base = sum(blocks.map(({ scores }) => scores.at(-1))) + 1;
  if (base ** k > Number.MAX_SAFE_INTEGER || others[0]?.count > MOST_ARRANGEMENTS) return null;

  const [state, sorted] = [new Int32Array(k), new Int32Array(k)];
  let layer = new Layer(1);
  addArrangements(layer, state, 1, Int32Array.from(first.scores), base, sorted); // Its order does not matter.
  let [work, arrangementsLeft] = [0, sum(others.map(({ count }) => count))];
  let [total, rankings] = [1, 1];
  for (const block of others) {
    // Layers do not shrink, so this is the least that the whole can cost.
    if (work + k * layer.size * arrangementsLeft > MOST_WORK) return null;
    work += k * layer.size * block.count;
    arrangementsLeft -= block.count;
    const scale = 2 ** -Math.floor(Math.log2(total * block.count)); // It keeps the total from overflowing.
    const [next, arrangements] = [new Layer(layer.size), arrangementsOf(block)];
    layer.forEachState(state, base, (weight) => {
      if (next.size <= MOST_STATES) addArrangements(next, state, weight * scale, arrangements, base, sorted);
    });
    if (next.size > MOST_STATES) return null;
    layer = next;
    total *= block.count * scale;
    rankings *= block.count;
  }

  const tally = new Tally();
  const centre = sum(blocks.map(({ scores }) => sum(scores) * step)) / k;
  const sums = new Float64Array(k);
  layer.forEachState(state, base, (weight) => {
    for (let j = 0; j < k; j++) sums[j] = state[j] * step - centre;
    tally.add(sums, weight);
  });
  return { ...tally, total, rankings };
}
