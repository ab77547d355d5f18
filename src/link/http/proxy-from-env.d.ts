declare module 'proxy-from-env' {
  /** The proxy's URL, or the empty string. */
  export function getProxyForUrl(url: string): string;
}
