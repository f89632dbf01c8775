const page = async () => ({ url: 'https://pay.example/page' });
const done = async () => undefined;

/** A payment provider that has customers and pages, and never a subscription. */
export const provider = {
  name: 'till',
  saveCustomer: async ({ holder }) => `customer-${holder.id}`,
  checkout: page,
  portal: page,
  retrieve: async () => null,
  changePlan: done,
  cancel: done,
  resume: done,
};
