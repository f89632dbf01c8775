import { rowParam } from '../web/row-param.js';
import { Shop } from './shop.entity.js';

export const ShopParam = rowParam(Shop, /^[a-z-]+$/);
