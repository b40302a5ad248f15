// What a name suggests. The lists cannot be complete, so the numbers give clues too.

const wordSet = (text) => new Set(text.trim().split(/\s+/));

const NUMBERING_WORDS = wordSet("id idx index no nr num number code # pid unnamed labels");
const BLOCK_WORDS = wordSet(`
  block subject subj participant patient person judge rater panelist panellist assessor taster respondent consumer
  reviewer expert volunteer user player student child animal rat mouse dataset data set instance problem row obs name
  fold run rep replicate seed case plot site batch proband prufer teilnehmer juge sujet juez sujeto
  pupil examiner grader observer evaluator schuler richter patiente eleve degustateur paciente alumno catador giudice
  paziente soggetto assaggiatore provador avaliador aluno`);
const TREATMENT_WORDS = wordSet(`
  treatment trt condition product sample item method algorithm model classifier system variety drug dose brand wine
  formulation recipe produkt probe produit producto`);
const COVARIATE_WORDS = wordSet(`
  age sex gender year date weight height bmi income size group order position sequence session period trial day week
  booth duration status progress features classes alter edad`);
const REFERENCE_WORDS = wordSet("baseline control placebo reference standard pre pretest before");
const COUNT_WORDS = wordSet("n count freq frequency anzahl");
const SUMMARY_WORDS = wordSet(`
  total subtotal sum mean average avg median overall all sd std stdev stddev deviation se sem variance var cv ci iqr
  range min max minimum maximum best worst rank win diff difference delta change gain improvement ratio σ ø
  summe gesamt gesamtergebnis mittel mittelwert durchschnitt somme moyenne suma soma media promedio totale totaal
  gemiddelde итого среднее 合计 合計 总计 平均`);
// These say what is summed up, as in "Sum of ranks".
const QUALIFIERS = wordSet("of per grand row column standard dev error score value rating point general");

function wordsOf(name) {
  const spaced = name.slice(0, 200).replace(/([a-z])([A-Z])/g, "$1 $2");
  return (
    spaced
      .toLowerCase()
      .normalize("NFD")
      .replace(/\p{M}/gu, "")
      .match(/\p{L}+|\d+|#/gu) ?? []
  );
}

const isIn = (words, word = "") => words.has(word) || (word.length > 3 && words.has(word.replace(/s$/, "")));
const isAllIn = (words, name) => wordsOf(name).length > 0 && wordsOf(name).every((word) => isIn(words, word));
const opensWith = (words, name) => isIn(words, wordsOf(name)[0]);

// "No" alone may be a treatment, beside "Low" and "High".
function namesNumbering(name) {
  const words = wordsOf(name).filter((word) => !/\d/.test(word));
  return (
    isIn(NUMBERING_WORDS, words.at(-1)) && (words.length > 1 || !["no", "code", "index"].includes(words[0]))
  );
}

const namesBlocks = (name) => isAllIn(BLOCK_WORDS, name);
const namesLabels = (name) =>
  namesNumbering(name) ||
  [NUMBERING_WORDS, BLOCK_WORDS, TREATMENT_WORDS].some((words) => isAllIn(words, name));
const namesCovariate = (name) => isAllIn(COVARIATE_WORDS, name.replace(/\s*[([].*/, ""));
const namesReference = (name) => isAllIn(REFERENCE_WORDS, name);
const namesPlace = (name) =>
  /^(\d+(st|nd|rd|th)|first|second|third|fourth|fifth|last)\b|^(rank|place|position|choice)\W?\d+$/i.test(
    name,
  );
const hasSummaryWord = (name) => wordsOf(name).some((word) => isIn(SUMMARY_WORDS, word));

// "Mean score", "Rank A" and "Panel mean" do. "Mean shift" and "k-means" do not.
function namesSummary(name) {
  const words = wordsOf(name.replace(/\s*\(.*/, ""));
  const isFiller = (word) => isIn(QUALIFIERS, word) || /^(\d+|[a-z])$/.test(word);
  if (words.join("") === "kmeans") return false;
  return (
    isIn(
      SUMMARY_WORDS,
      words.findLast((word) => !isFiller(word)),
    ) || /^p[ -]?value$/i.test(name)
  );
}

// What the names of a series have in common: "Judge 0" for "Judge 12", and "A" for "C".
function formOf(name) {
  return name.replace(/\d+([.,]\d+)?/g, "0").replace(/(^|[\s_])\p{L}$/u, "$1A");
}

const areSeries = (names) =>
  names.length > 1 && names[0] !== "" && areDistinct(names) && distinct(names.map(formOf)).length === 1;

// Names such as SUSA, SUSB, TLXA and TLXB cross two things. This gives the two parts of each, or null.
function crossedParts(names) {
  const cuts = [
    /^(.+?)[\s_.:-]+(.+)$/,
    /^(.+)[\s_.:(-]+(.+?)\)?$/,
    /^(\D+)(\d.*)$/,
    /^(.+?)(\p{Lu}\p{Ll}*)$/u,
    /^(\p{Lu})(\p{Lu}.+)$/u,
  ];
  if (!areDistinct(names) || names.some(readNumeral)) return null;
  for (const cut of cuts) {
    const parts = names.map((name) => name.slice(0, 200).match(cut)?.slice(1));
    if (!parts.every(Boolean)) continue;
    const [heads, tails] = [0, 1].map((side) => distinct(parts.map((part) => part[side])).length);
    if (heads > 1 && tails > 1 && heads * tails === names.length) return parts;
  }
  return null;
}
