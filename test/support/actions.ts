import { All, Controller, Param, Req, Res } from '@nestjs/common';

const actions = new Map();

/** Runs a test's own code as the handler of a real request. Add it to an app's `controllers`. */
@Controller('actions')
export class ActionsController {
  @All(':id')
  async run(@Param('id') id, @Req() request, @Res({ passthrough: true }) response) {
    return { result: await actions.get(id)(request, response) };
  }
}

/** Sends a request from the browser, with `action` as its handler. */
export async function during(browser, action, method = 'POST') {
  const id = String(actions.size);
  actions.set(id, action);
  const response = await browser.send(method, `/actions/${id}`);
  return { ...response, result: response.body?.result };
}
