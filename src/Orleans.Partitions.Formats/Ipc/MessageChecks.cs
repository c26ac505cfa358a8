using System.Buffers.Binary;
using Orleans.Partitions.Core.Table;

namespace Orleans.Partitions.Formats.Ipc;

/// <summary>
/// Checks the counts in an Arrow file's metadata against the bytes that are there, before Arrow's reader sees the file.
/// That reader allocates whatever the counts say and follows a schema to any depth, so one wrong byte could cost
/// gigabytes or overflow the stack. The metadata is FlatBuffers, which is read here by hand.
/// </summary>
internal static class MessageChecks
{
    private const int DeepestField = 4 * Limits.Nesting;

    // The sizes of the structs Block and FieldNode.
    private const int BlockBytes = 24;
    private const int NodeBytes = 16;

    // The members of the union MessageHeader.
    private const byte SchemaMessage = 1;
    private const byte DictionaryMessage = 2;
    private const byte BatchMessage = 3;

    // The slots of the tables in Arrow's File.fbs, Message.fbs and Schema.fbs, each named by its table and its field.
    private const int FooterSchema = 1;
    private const int FooterDictionaries = 2;
    private const int FooterBatches = 3;
    private const int MessageHeaderType = 1;
    private const int MessageHeader = 2;
    private const int MessageBodyLength = 3;
    private const int DictionaryData = 1;
    private const int BatchNodes = 1;
    private const int BatchVariadicCounts = 4;
    private const int SchemaFields = 1;
    private const int FieldChildren = 5;

    // Since Arrow 0.15, this comes before each message's length.
    private const int ContinuationMarker = -1;

    /// <summary>Checks a stream's messages, and tells whether an end-of-stream marker follows them.</summary>
    public static bool RequireStream(Stream stream)
    {
        var at = 0L;
        while (at < stream.Length)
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
        var footer = FlatTable.Root(Read(stream, end - length, length));
        RequireFields(footer.Child(FooterSchema), SchemaFields, depth: 0, seen: []);
        var blocks = footer.Items(FooterDictionaries, BlockBytes).Concat(footer.Items(FooterBatches, BlockBytes));
        foreach (var block in blocks)
        {
            RequireMessage(stream, Int64(footer.Bytes, block));
        }
    }

    // Gives the position of the next message, or null at the end-of-stream marker.
    private static long? RequireMessage(Stream stream, long at)
    {
        var length = Int32(Read(stream, at, sizeof(int)), 0);
        if (length == ContinuationMarker)
        {
            at += sizeof(int);
            length = Int32(Read(stream, at, sizeof(int)), 0);
        }

        if (length == 0)
        {
            return null;
        }

        var message = FlatTable.Root(Read(stream, at + sizeof(int), length));
        switch (message.Slot(MessageHeaderType) is > 0 and var kind ? message.Bytes[kind] : 0)
        {
            case SchemaMessage:
                RequireFields(message.Child(MessageHeader), SchemaFields, depth: 0, seen: []);
                break;
            case DictionaryMessage:
                RequireBatch(message.Child(MessageHeader).Child(DictionaryData));
                break;
            case BatchMessage:
                RequireBatch(message.Child(MessageHeader));
                break;
            default:
                Require(false);
                break;
        }

        var body = message.Slot(MessageBodyLength) is > 0 and var slot ? Int64(message.Bytes, slot) : 0;
        Require(body >= 0 && body <= stream.Length - stream.Position);
        return stream.Position + body;
    }

    private static void RequireBatch(FlatTable batch)
    {
        Require(batch.Items(BatchNodes, NodeBytes).Any());
        foreach (var count in batch.Items(BatchVariadicCounts, sizeof(long)))
        {
            Require((ulong)Int64(batch.Bytes, count) <= (ulong)batch.Bytes.Length);
        }
    }

    /// <summary>Checks that the fields form a tree of bounded depth, in which no field is reached twice.</summary>
    private static void RequireFields(FlatTable parent, int slot, int depth, HashSet<int> seen)
    {
        foreach (var item in parent.Items(slot, sizeof(int)))
        {
            var field = parent.Follow(item);
            Require(seen.Add(field.At) && depth <= DeepestField);
            RequireFields(field, FieldChildren, depth + 1, seen);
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
    private readonly record struct FlatTable(byte[] Bytes, int At)
    {
        public static FlatTable Root(byte[] bytes) => new(bytes, Int32(bytes, 0));

        public FlatTable Follow(int reference) => this with { At = reference + Int32(Bytes, reference) };

        public FlatTable Child(int slot) =>
            Slot(slot) is > 0 and var reference
                ? Follow(reference)
                : throw new InvalidDataException("a message is incomplete");

        /// <summary>Where a slot's value is, or zero if it has none.</summary>
        public int Slot(int slot)
        {
            // A table starts with the distance back to its vtable, which holds its own length, the table's length, and
            // then the offset of each slot's value.
            var vtable = At - Int32(Bytes, At);
            var entry = sizeof(int) + sizeof(short) * slot;
            return entry < Int16(vtable) && Int16(vtable + entry) is not 0 and var offset ? At + offset : 0;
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
