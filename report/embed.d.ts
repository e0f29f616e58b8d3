/** A script or a style sheet, bundled for a browser by scripts/embed.js, with the licence notices of its libraries. */
declare module '*?embed' {
  const text: string;
  export default text;
}

/** The text of each Markdown and TypeScript file in this file's folder, by its name. */
declare module '*?folder' {
  const texts: Readonly<Record<string, string>>;
  export default texts;
}

/** The names and doc comments of what a module exports, from scripts/reference.js. */
declare module '*?reference' {
  const reference: unknown;
  export default reference;
}

/** A script bundled for a browser, with its source map: the JSON of `{ code, map }`, gzipped, in base 64. */
declare module '*?packed' {
  /** The licence notices of its libraries, as a comment for the page's script. */
  export const notices: string;
  const text: string;
  export default text;
}
