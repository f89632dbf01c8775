import type { Fair } from '../fairs/fair.entity.js';
import type { Listing } from '../listings/listing.entity.js';
import type { Shop } from '../shops/shop.entity.js';

export const FAIRS: Fair[] = [
  {
    id: 'winter-fair',
    name: 'Winter Fair',
    description: 'Every stall under one roof, with wheel-throwing and spoon-carving all day.',
  },
];

export const SHOPS: Shop[] = [
  { id: 'saltmarsh', name: 'Saltmarsh Pottery', craft: 'Wheel-thrown stoneware' },
  { id: 'warp-weft', name: 'Warp & Weft', craft: 'Weaving and basketry' },
  { id: 'green-wood', name: 'Green Wood Works', craft: 'Carved and turned wood' },
  { id: 'wax-ink', name: 'Wax & Ink', craft: 'Candles, prints and brass' },
];

/** By shop. */
export const LISTINGS: Record<string, Omit<Listing, 'id'>[]> = {
  saltmarsh: [
    {
      title: 'Tide-line vase',
      picture: 'vase',
      price: '48',
      description:
        'Stoneware, dipped twice so that the glazes meet in a line. 22 cm tall and watertight.',
    },
    {
      title: 'Morning mug',
      picture: 'mug',
      price: '24',
      description: 'Holds 350 ml, with a handle that fits three fingers. Safe in the dishwasher.',
    },
    {
      title: 'Noodle bowl',
      picture: 'bowl',
      price: '32',
      description: 'Deep, with a tall foot that stays cool in the hand.',
    },
  ],
  'warp-weft': [
    {
      title: 'Lambswool throw',
      picture: 'blanket',
      price: '140',
      description: 'Woven on a floor loom, 130 by 180 cm, with a twisted fringe.',
    },
    {
      title: 'Willow basket',
      picture: 'basket',
      price: '56',
      description: 'Buff willow with a wrapped handle. Carries a week of vegetables.',
    },
    {
      title: 'Plant-dyed yarn',
      picture: 'yarn',
      price: '18',
      description: '100 g of two-ply wool. No two dye baths come out the same.',
    },
  ],
  'green-wood': [
    {
      title: 'Cherry spoons',
      picture: 'spoons',
      price: '28',
      description: 'A pair, carved with axe and knife and finished with linseed oil.',
    },
    {
      title: 'Bread board',
      picture: 'board',
      price: '44',
      description: 'One piece of sycamore, with a hole to hang it by.',
    },
    {
      title: 'Milking stool',
      picture: 'stool',
      price: '95',
      description: 'Three wedged legs, so it stands on any floor. No glue and no screws.',
    },
  ],
  'wax-ink': [
    {
      title: 'Beeswax pillars',
      picture: 'candles',
      price: '22',
      description: 'Two candles with cotton wicks, about forty hours between them.',
    },
    {
      title: 'Hills linocut',
      picture: 'print',
      price: '36',
      description: 'Three colours on cotton paper, pulled by hand in an edition of fifty.',
    },
    {
      title: 'Half-moon earrings',
      picture: 'earrings',
      price: '30',
      description: 'Hammered brass on silver hooks.',
    },
  ],
};

/** Any row can be a saver. These shops admire each other's work, by picture. */
export const HEARTS: Record<string, string[]> = {
  saltmarsh: ['basket', 'print', 'stool'],
  'warp-weft': ['vase', 'print'],
  'green-wood': ['vase', 'basket'],
  'wax-ink': ['vase'],
};
