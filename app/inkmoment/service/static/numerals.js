// Convert between the digits of any script and 0-9.

const isDigit = (codePoint) => /\p{Nd}/u.test(String.fromCodePoint(codePoint));

// Unicode keeps each script's digits together, in order from zero.
function valueOf(digit) {
  let first = digit.codePointAt();
  while (isDigit(first - 1)) first -= 1;
  return (digit.codePointAt() - first) % 10;
}

export const inAscii = (text) => text.replace(/\p{Nd}/gu, valueOf);

// A Persian keyboard also has its own decimal mark, thousands mark and comma.
export const asTypedInAscii = (text) => inAscii(text.trim()).replaceAll("٫", ".").replace(/[٬،]/g, ",");

export const isNumber = (text) => /\p{Nd}/u.test(text) && !/\p{L}/u.test(text);

// Write an ASCII number in the script of the digits in `sample`.
export function inScriptOf(sample, number) {
  const [digit] = sample.match(/\p{Nd}/u);
  const zero = digit.codePointAt() - valueOf(digit);
  const digits = number.replace(/[0-9]/g, (value) => String.fromCodePoint(zero + Number(value)));
  return /\p{Script=Arabic}/u.test(digit) ? digits.replaceAll(".", "٫").replaceAll(",", "٬") : digits;
}
