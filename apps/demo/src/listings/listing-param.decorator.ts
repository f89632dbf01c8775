import { rowParam } from '../web/row-param.js';
import { Listing } from './listing.entity.js';

export const LISTING_ID = /^\d{1,9}$/;

export const ListingParam = rowParam(Listing, LISTING_ID);
