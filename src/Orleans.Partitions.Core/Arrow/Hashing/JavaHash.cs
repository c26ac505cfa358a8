using System.Numerics;
using System.Text;
using Apache.Arrow;
using Orleans.Partitions.Core.Arrow.Keys;

namespace Orleans.Partitions.Core.Arrow.Hashing;

/// <summary>
/// Java's <c>hashCode</c>, which Spark's RDD <c>HashPartitioner</c> uses. Several columns hash as a
/// <c>java.util.List</c> of them, binary values as <c>Arrays.hashCode</c> does, and dates and times as <c>java.sql</c>
/// values in UTC. This is the only place where -0.0 and 0.0 are different keys.
/// </summary>
internal static class JavaHash
{
    // A Java list's hash starts at 1. A single column is not in a list, and a seed of 0 leaves its hash as it is.
    public static void Hash(IReadOnlyList<IArrowArray> columns, Span<int> hashes, bool useVectors = true) =>
        ColumnHasher<HashCodes>.Hash(columns, hashes, seed: columns.Count == 1 ? 0 : 1, useVectors);

    private readonly struct HashCodes : IColumnHash
    {
        public static uint Null(uint hash) => Int(hash, 0);

        public static int BooleanAsInt(bool value) => value ? 1231 : 1237;

        public static uint Date(uint hash, int days)
        {
            var milliseconds = days * TimeSpan.MillisecondsPerDay;
            return Long(hash, (uint)milliseconds, (uint)(milliseconds >> 32));
        }

        public static long TimestampAsLong(long microseconds) =>
            microseconds / 1000 - (microseconds % 1000 < 0 ? 1 : 0);

        public static int FloatAsInt(int bits) => FloatBits.Canonical(bits);

        public static long DoubleAsLong(long bits) => FloatBits.Canonical(bits);

        public static uint Int(uint hash, uint value) => 31 * hash + value;

        public static Vector<uint> Int(Vector<uint> hashes, Vector<uint> values) => hashes * 31 + values;

        public static uint Long(uint hash, uint low, uint high) => Int(hash, low ^ high);

        public static Vector<uint> Long(Vector<uint> hashes, Vector<uint> low, Vector<uint> high) =>
            Int(hashes, low ^ high);

        // BigDecimal.hashCode folds the magnitude's 32-bit words, applies the sign, and then folds in the scale.
        public static uint Decimal(uint hash, Int128 unscaled, int precision, int scale)
        {
            var magnitude = (UInt128)(unscaled < 0 ? -unscaled : unscaled);
            uint code = 0;
            for (var shift = 96; shift >= 0; shift -= 32)
            {
                code = Int(code, (uint)(magnitude >> shift));
            }

            return Int(hash, Int(code * (uint)Int128.Sign(unscaled), (uint)scale));
        }

        // String.hashCode folds UTF-16 code units.
        public static uint Text(uint hash, ReadOnlySpan<byte> utf8)
        {
            Span<char> units = stackalloc char[2];
            uint code = 0;
            while (!utf8.IsEmpty)
            {
                Rune.DecodeFromUtf8(utf8, out var rune, out var length);
                foreach (var unit in units[..rune.EncodeToUtf16(units)])
                {
                    code = Int(code, unit);
                }

                utf8 = utf8[length..];
            }

            return Int(hash, code);
        }

        public static uint Binary(uint hash, ReadOnlySpan<byte> bytes)
        {
            uint code = 1;
            foreach (var part in bytes)
            {
                code = Int(code, (uint)(sbyte)part);
            }

            return Int(hash, code);
        }
    }
}
