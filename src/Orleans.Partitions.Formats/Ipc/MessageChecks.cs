using System.Buffers.Binary;
using Orleans.Partitions.Core.Table;

namespace Orleans.Partitions.Formats.Ipc;

/// <summary>
/// Arrow's reader allocates whatever a file's counts say and follows its schema to any depth, so one wrong byte could
/// cost gigabytes or the stack. This first checks those counts against the bytes that are there. The numbered slots are
/// those of Arrow's Message.fbs, Schema.fbs and File.fbs.
/// </summary>
internal static class MessageChecks
{
    private const int DeepestField = 4 * Limits.Nesting;
    private const int BlockBytes = 24,
        NodeBytes = 16;
    private const byte SchemaMessage = 1,
        DictionaryMessage = 2,
        BatchMessage = 3;

    /// <summary>Checks a stream's messages, and tells whether an end-of-stream marker follows them.</summary>
    public static bool RequireStream(Stream stream)
    {
        for (var at = 0L; at < stream.Length; )
        {
            if (RequireMessage(stream, at) is not { } next)
            {
                return true;
            }

            at = next;
        }

        return false;
    }

    public static void RequireFile(Stream stream)
    {
        var end = stream.Length - ArrowInput.FileMagic.Length - sizeof(int);
        var length = Int32(Read(stream, end, sizeof(int)), 0);
        var footer = Table.Root(Read(stream, end - length, length));
        RequireFields(footer.Child(1), slot: 1, depth: 0, seen: []);
        foreach (var block in footer.Items(2, BlockBytes).Concat(footer.Items(3, BlockBytes)))
        {
            RequireMessage(stream, Int64(footer.Bytes, block));
        }
    }

    // Gives the position of the next message, or null at the end-of-stream marker.
    private static long? RequireMessage(Stream stream, long at)
    {
        var length = Int32(Read(stream, at, sizeof(int)), 0);
        length = length == -1 ? Int32(Read(stream, at += sizeof(int), sizeof(int)), 0) : length;
        if (length == 0)
        {
            return null;
        }

        var message = Table.Root(Read(stream, at + sizeof(int), length));
        switch (message.Slot(1) is > 0 and var kind ? message.Bytes[kind] : 0)
        {
            case SchemaMessage:
                RequireFields(message.Child(2), slot: 1, depth: 0, seen: []);
                break;
            case DictionaryMessage:
                RequireBatch(message.Child(2).Child(1));
                break;
            case BatchMessage:
                RequireBatch(message.Child(2));
                break;
            default:
                Require(false);
                break;
        }

        var body = message.Slot(3) is > 0 and var slot ? Int64(message.Bytes, slot) : 0;
        Require(body >= 0 && body <= stream.Length - stream.Position);
        return stream.Position + body;
    }

    private static void RequireBatch(Table batch) =>
        Require(
            batch.Items(1, NodeBytes).Any()
                && batch
                    .Items(4, sizeof(long))
                    .All(count => (ulong)Int64(batch.Bytes, count) <= (ulong)batch.Bytes.Length)
        );

    private static void RequireFields(Table parent, int slot, int depth, HashSet<int> seen)
    {
        foreach (var item in parent.Items(slot, sizeof(int)))
        {
            var field = parent.Follow(item);
            Require(seen.Add(field.At) && depth <= DeepestField);
            RequireFields(field, slot: 5, depth + 1, seen);
        }
    }

    private static void Require(bool isSound)
    {
        if (!isSound)
        {
            throw new InvalidDataException("its lengths and counts do not fit its size");
        }
    }

    private static byte[] Read(Stream stream, long at, int length)
    {
        Require(at >= 0 && length >= 0 && at + length <= stream.Length);
        var bytes = new byte[length];
        stream.Position = at;
        stream.ReadExactly(bytes);
        return bytes;
    }

    private static int Int32(byte[] bytes, int at) => BinaryPrimitives.ReadInt32LittleEndian(bytes.AsSpan(at));

    private static long Int64(byte[] bytes, int at) => BinaryPrimitives.ReadInt64LittleEndian(bytes.AsSpan(at));

    /// <summary>A FlatBuffers table.</summary>
    private readonly record struct Table(byte[] Bytes, int At)
    {
        public static Table Root(byte[] bytes) => new(bytes, Int32(bytes, 0));

        public Table Follow(int reference) => this with { At = reference + Int32(Bytes, reference) };

        public Table Child(int slot) =>
            Slot(slot) is > 0 and var reference
                ? Follow(reference)
                : throw new InvalidDataException("a message is incomplete");

        /// <summary>Where a slot's value is, or zero if it has none.</summary>
        public int Slot(int slot)
        {
            var (index, entry) = (At - Int32(Bytes, At), sizeof(int) + sizeof(short) * slot);
            return entry < Int16(index) && Int16(index + entry) is not 0 and var offset ? At + offset : 0;
        }

        /// <summary>Where each item of a slot's vector is.</summary>
        public IEnumerable<int> Items(int slot, int itemBytes)
        {
            var start = Slot(slot) is > 0 and var reference ? Follow(reference).At + sizeof(int) : 0;
            var count = start == 0 ? 0 : Int32(Bytes, start - sizeof(int));
            Require(count >= 0 && start + (long)count * itemBytes <= Bytes.Length);
            return Enumerable.Range(0, count).Select(item => start + item * itemBytes);
        }

        private short Int16(int at) => BinaryPrimitives.ReadInt16LittleEndian(Bytes.AsSpan(at));
    }
}
