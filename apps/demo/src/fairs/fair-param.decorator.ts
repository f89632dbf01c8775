import { rowParam } from '../web/row-param.js';
import { Fair } from './fair.entity.js';

export const FairParam = rowParam(Fair, /^[a-z-]+$/);
