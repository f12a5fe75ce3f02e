export function parseAmount(text) {
  if (!/^\$?\d+(\.\d\d?)?$/.test(text)) throw new Error(`Not an amount: ${text}`);
  return Number(text.replace("$", "")) * 100;
}
