// The tally of random rankings. The generator (Marsaglia's xorshift128) has a fixed seed, so an answer repeats.

function sampleRankings(centredScores) {
  const blocks = centredScores.map((row) => Int32Array.from(row));
  const k = blocks[0].length;
  const draws = k * blocks.length <= 1000 ? 100000 : 10000;
  const [tally, sums] = [new Tally(), new Float64Array(k)];
  const seed = Int32Array.of(123456789, 362436069, 521288629, 88675123);
  for (let draw = 0; draw < draws; draw++) {
    sums.fill(0);
    for (const block of blocks) addShuffled(sums, block, seed);
    tally.add(sums, 1);
  }
  return { ...tally, total: draws, draws };
}

function addShuffled(sums, block, seed) {
  for (let j = block.length - 1; j >= 0; j--) {
    const pick = Math.floor(uniform(seed) * (j + 1));
    const score = block[pick];
    block[pick] = block[j];
    block[j] = score;
    sums[j] += score;
  }
}

function uniform(seed) {
  const mixed = seed[0] ^ (seed[0] << 11);
  seed[0] = seed[1];
  seed[1] = seed[2];
  seed[2] = seed[3];
  seed[3] ^= (seed[3] >>> 19) ^ mixed ^ (mixed >>> 8);
  return (seed[3] >>> 0) / 2 ** 32;
}
