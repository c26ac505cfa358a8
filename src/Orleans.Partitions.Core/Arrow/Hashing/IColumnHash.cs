using System.Numerics;

namespace Orleans.Partitions.Core.Arrow.Hashing;

/// <summary>
/// How one hash function folds each kind of value into the hash of the columns before it. The members named
/// <c>...AsInt</c> and <c>...AsLong</c> give the integer that a value is hashed as.
/// </summary>
internal interface IColumnHash
{
    static abstract uint Null(uint hash);

    static abstract int BooleanAsInt(bool value);

    static abstract uint Date(uint hash, int days);

    static abstract long TimestampAsLong(long microseconds);

    static abstract int FloatAsInt(int bits);

    static abstract long DoubleAsLong(long bits);

    static abstract uint Int(uint hash, uint value);

    static abstract Vector<uint> Int(Vector<uint> hashes, Vector<uint> values);

    static abstract uint Long(uint hash, uint low, uint high);

    static abstract Vector<uint> Long(Vector<uint> hashes, Vector<uint> low, Vector<uint> high);

    static abstract uint Decimal(uint hash, Int128 unscaled, int precision, int scale);

    static abstract uint Text(uint hash, ReadOnlySpan<byte> utf8);

    static abstract uint Binary(uint hash, ReadOnlySpan<byte> bytes);
}
