/** A script or a style sheet, bundled for a browser by scripts/embed.js. */
declare module '*?embed' {
  const text: string;
  export default text;
}

/** A file's own text. */
declare module '*?source' {
  const text: string;
  export default text;
}

/** A script bundled for a browser, with its source map: the JSON of `{ code, map }`, gzipped, in base 64. */
declare module '*?packed' {
  const text: string;
  export default text;
}
