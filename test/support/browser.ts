/** An HTTP client that keeps cookies as a browser does. `user` signs its requests in. */
export class Browser {
  cookies = new Map<string, string>();

  constructor(
    public baseUrl: string,
    public user?: string | number,
  ) {}

  /** Another browser with a copy of these cookies, as a request already in flight has. */
  copy(user = this.user) {
    return Object.assign(new Browser(this.baseUrl, user), { cookies: new Map(this.cookies) });
  }

  get = (path, headers?) => this.send('GET', path, undefined, headers);
  post = (path, body?, headers?) => this.send('POST', path, body, headers);
  put = (path, body?, headers?) => this.send('PUT', path, body, headers);
  patch = (path, body?, headers?) => this.send('PATCH', path, body, headers);
  delete = (path, body?, headers?) => this.send('DELETE', path, body, headers);

  async send(method, path, body?, headers = {}) {
    const cookie = [...this.cookies].map(([name, value]) => `${name}=${value}`).join('; ');
    const response = await fetch(this.baseUrl + path, {
      method,
      redirect: 'manual',
      headers: {
        ...(cookie && { cookie }),
        ...(this.user !== undefined && { 'x-user': String(this.user) }),
        ...(body !== undefined && { 'content-type': 'application/json' }),
        ...headers,
      },
      body: body === undefined ? undefined : JSON.stringify(body),
    });
    const setCookies = response.headers.getSetCookie();
    for (const line of setCookies) {
      const [, name, value] = /^([^=]+)=([^;]*)/.exec(line)!;
      if (/Max-Age=0(;|$)/.test(line)) this.cookies.delete(name!);
      else this.cookies.set(name!, value!);
    }
    const text = await response.text();
    const isJson = text !== '' && response.headers.get('content-type')?.includes('json');
    const { status } = response;
    return {
      status,
      headers: response.headers,
      setCookies,
      text,
      body: isJson ? JSON.parse(text) : text,
    };
  }
}
