// The numbers by which a MAT file of version 5 to 7 tags its elements, and the classes of its arrays.

export const INT8 = 1;
export const INT32 = 5;
export const UINT32 = 6;
export const DOUBLE = 9;
export const MATRIX = 14;
export const COMPRESSED = 15;
export const UTF8 = 16;
export const UTF16 = 17;
export const UTF32 = 18;

/** Among the flags of an array. */
export const COMPLEX = 0x800;
export const LOGICAL = 0x200;

export const CLASSES = [
  "",
  ...["cell", "struct", "object", "char", "sparse", "double", "single"],
  ...["int8", "uint8", "int16", "uint16", "int32", "uint32", "int64", "uint64", "function_handle", "opaque"],
];
