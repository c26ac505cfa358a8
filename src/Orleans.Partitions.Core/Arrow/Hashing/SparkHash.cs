using System.Buffers.Binary;
using System.Numerics;
using System.Runtime.CompilerServices;
using Apache.Arrow;
using Orleans.Partitions.Core.Arrow.Keys;

namespace Orleans.Partitions.Core.Arrow.Hashing;

/// <summary>
/// The hash behind Spark SQL's <c>repartition</c> and <c>bucketBy</c>, which is Spark's variant of 32-bit Murmur3.
/// </summary>
internal static class SparkHash
{
    private const int Seed = 42;

    public static void Hash(
        IReadOnlyList<IArrowArray> columns,
        Span<int> hashes,
        int seed = Seed,
        bool useVectors = true
    ) => ColumnHasher<Murmur3>.Hash(columns, hashes, seed, useVectors);

    private readonly struct Murmur3 : IColumnHash
    {
        private const uint C1 = 0xCC9E2D51;
        private const uint C2 = 0x1B873593;
        private const uint Increment = 0xE6546B64;
        private const uint F1 = 0x85EBCA6B;
        private const uint F2 = 0xC2B2AE35;

        // Spark hashes a decimal of up to this many digits as a long.
        private const int MaxLongPrecision = 18;

        public static uint Null(uint hash) => hash;

        public static int BooleanAsInt(bool value) => value ? 1 : 0;

        public static uint Date(uint hash, int days) => Int(hash, (uint)days);

        public static long TimestampAsLong(long microseconds) => microseconds;

        public static int FloatAsInt(int bits) => FloatBits.Normal(bits);

        public static long DoubleAsLong(long bits) => FloatBits.Normal(bits);

        public static uint Int(uint hash, uint value) => Finish(Step(hash, value), 4);

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public static Vector<uint> Int(Vector<uint> hashes, Vector<uint> values) => Finish(Step(hashes, values), 4);

        public static uint Long(uint hash, uint low, uint high) => Finish(Step(Step(hash, low), high), 8);

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public static Vector<uint> Long(Vector<uint> hashes, Vector<uint> low, Vector<uint> high) =>
            Finish(Step(Step(hashes, low), high), 8);

        public static uint Decimal(uint hash, Int128 unscaled, int precision, int scale)
        {
            if (precision <= MaxLongPrecision)
            {
                return Long(hash, (uint)unscaled, (uint)(unscaled >> 32));
            }

            // A wider one is hashed as Java's BigInteger.toByteArray gives it: the fewest bytes that keep the sign.
            Span<byte> bytes = stackalloc byte[16];
            BinaryPrimitives.WriteInt128BigEndian(bytes, unscaled);
            var signBits = (int)Int128.LeadingZeroCount(unscaled < 0 ? ~unscaled : unscaled);
            return Binary(hash, bytes[((signBits - 1) / 8)..]);
        }

        public static uint Text(uint hash, ReadOnlySpan<byte> utf8) => Binary(hash, utf8);

        public static uint Binary(uint hash, ReadOnlySpan<byte> bytes)
        {
            var rest = bytes;
            for (; rest.Length >= 4; rest = rest[4..])
            {
                hash = Step(hash, BinaryPrimitives.ReadUInt32LittleEndian(rest));
            }

            // Spark differs from standard Murmur3 here: each trailing byte is sign-extended and takes a whole step.
            foreach (var last in rest)
            {
                hash = Step(hash, (uint)(sbyte)last);
            }

            return Finish(hash, (uint)bytes.Length);
        }

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        private static uint Step(uint hash, uint word) =>
            BitOperations.RotateLeft(hash ^ (BitOperations.RotateLeft(word * C1, 15) * C2), 13) * 5 + Increment;

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        private static Vector<uint> Step(Vector<uint> hashes, Vector<uint> words)
        {
            words *= C1;
            hashes ^= ((words << 15) | (words >> 17)) * C2;
            return ((hashes << 13) | (hashes >> 19)) * 5 + new Vector<uint>(Increment);
        }

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        private static uint Finish(uint hash, uint length)
        {
            hash ^= length;
            hash = (hash ^ (hash >> 16)) * F1;
            hash = (hash ^ (hash >> 13)) * F2;
            return hash ^ (hash >> 16);
        }

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        private static Vector<uint> Finish(Vector<uint> hashes, uint length)
        {
            hashes ^= new Vector<uint>(length);
            hashes = (hashes ^ (hashes >> 16)) * F1;
            hashes = (hashes ^ (hashes >> 13)) * F2;
            return hashes ^ (hashes >> 16);
        }
    }
}
