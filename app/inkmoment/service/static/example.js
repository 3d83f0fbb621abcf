// The images to try a model on. examples/page_examples.py draws them.

// `shows` is what is written, and `rules` are the options under which to read it.
const example = (mode, name, shows, rules = {}) => ({ mode, name: `example-${name}`, shows, rules });

function ofDigits(script, digit, code, rules) {
  return [example("glyph", `${script}-digit.png`, digit), example("field", `${script}-code.png`, code, rules), example("envelope", `${script}-envelope.jpg`, code, rules)];
}

const EXAMPLES = [
  ...ofDigits("persian", "۳", "۸۹۷۵۸۹۷۵۷۸", { format: "ir" }),
  ...ofDigits("arabic", "٤", "٣١٧٤٦", { format: "eg" }),
  ...ofDigits("latin", "3", "37284", { length: "5" }),
  ...ofDigits("gurmukhi", "੪", "੩੩੨੦੨੩", { format: "in" }),
  ...ofDigits("devanagari", "४", "४१३००१", { format: "in" }),
  ...ofDigits("bangla", "২", "১২০৪", { length: "4" }),
  example("glyph", "arabic-letter.png", "و"),
  example("field", "arabic-name.png", "سوم"),
  example("glyph", "gurmukhi-letter.png", "ਕ"),
  example("field", "gurmukhi-name.png", "ਕਰਮ"),
  example("glyph", "arabic-word.png", "اذن"),
  example("text", "word.png", "شیراز", { words: "تهران\nشیراز\nتبریز" }),
  example("text", "word.png", "شيراز", { words: "بغداد\nشيراز\nدمشق" }),
];

// Give the first that the model has the labels for, if there is one.
export function exampleFor({ labels }, mode) {
  const canRead = (text) => labels.includes(text) || (mode !== "glyph" && [...text].every((character) => labels.includes(character)));
  return EXAMPLES.find((each) => each.mode === mode && canRead(each.shows));
}
