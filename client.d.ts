// Types for the Vite plugin's imports. A pattern has only one wildcard, so `scatter` must end the query.

declare module "*?scatter" {
  /** The URL of the baked asset. */
  const url: string;
  export default url;
}

declare module "*&scatter" {
  /** The URL of the baked asset. */
  const url: string;
  export default url;
}
