import * as root from 'nest-belong';
import * as http from 'nest-belong/http';
import * as stripe from 'nest-belong/stripe';
import * as testing from 'nest-belong/testing';

export const exportedNames = [root, http, stripe, testing].map((entry) =>
  Object.keys(entry).sort(),
);
