// Reads what `pack` in embedding.py wrote into an element.
"use strict";

async function unpack(element) {
  const text = element.textContent;
  if (text.startsWith("{")) return JSON.parse(text);
  const letters = atob(text), bytes = new Uint8Array(letters.length);
  for (let n = 0; n < bytes.length; n++) bytes[n] = letters.charCodeAt(n);
  return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"))).json();
}
