using System.Buffers;
using Apache.Arrow;
using Apache.Arrow.Compression;
using Apache.Arrow.Ipc;
using Apache.Arrow.Memory;
using Orleans.Partitions.Core.Arrow.Casting;
using Orleans.Partitions.Formats.Outputs;
using Orleans.Partitions.Formats.Sources;

namespace Orleans.Partitions.Formats.Ipc;

/// <summary>An Arrow IPC file or stream as input. It is one split.</summary>
internal sealed class ArrowInput : ITypedFile
{
    private readonly bool _isFileFormat;

    public ArrowInput(InputFile file)
    {
        File = file;
        Splits = [new InputSplit(file.Name, 0, Rows: null, file.Length)];
        var hasEnding = true;
        using (var stream = file.Open())
        {
            Span<byte> head = stackalloc byte[FileMagic.Length];
            stream.ReadAtLeast(head, head.Length, throwOnEndOfStream: false);
            _isFileFormat = head.SequenceEqual(FileMagic);
            if (_isFileFormat)
            {
                MessageChecks.RequireFile(stream);
            }
            else
            {
                hasEnding = MessageChecks.RequireStream(stream);
            }
        }

        using var reader = OpenReader();
        Schema = reader.Schema;
        if (!hasEnding && Schema.Metadata?.ContainsKey(ArrowRowWriter.EndMarkerKey) == true)
        {
            throw FailureMark.Refusal(file.Name);
        }
    }

    public static ReadOnlySpan<byte> FileMagic => "ARROW1"u8;

    public static ReadOnlySpan<byte> StreamMagic => [0xFF, 0xFF, 0xFF, 0xFF];

    public InputFile File { get; }

    public Schema Schema { get; }

    public IReadOnlyList<InputSplit> Splits { get; }

    public ITypedReader Open(Schema wanted) => OpenReader();

    public (double Min, double Max)? ExactBounds(int column) => null;

    private BatchReader OpenReader()
    {
        var memory = new CollectedMemory(File.Length);
        var codecs = new CompressionCodecFactory();
        var reader = _isFileFormat
            ? new ArrowFileReader(File.Open(), memory, codecs, leaveOpen: false)
            : new ArrowStreamReader(File.Open(), memory, codecs, leaveOpen: false);
        return new BatchReader(reader);
    }

    private sealed class BatchReader(ArrowStreamReader reader) : ITypedReader
    {
        public Schema Schema => reader.Schema ?? throw new InvalidDataException("it is empty");

        public IEnumerable<RecordBatch> Read(int split)
        {
            while (reader.ReadNextRecordBatch() is { } batch)
            {
                ArrayChecks.Require(batch);
                foreach (var slice in InputSlices.Of(batch, owner: null))
                {
                    yield return slice;
                }
            }
        }

        public void Dispose() => reader.Dispose();
    }

    /// <summary>
    /// Gives Arrow's reader memory that only the garbage collector frees. Batches share their dictionaries, so freeing
    /// one batch's memory would break the others.
    /// </summary>
    private sealed class CollectedMemory(long fileBytes) : MemoryAllocator
    {
        // No codec compresses better than this, so a buffer that claims a higher ratio is damaged.
        private const long BestRatio = 1 << 15;

        protected override IMemoryOwner<byte> AllocateInternal(int length, out int bytesAllocated) =>
            length <= fileBytes * BestRatio
                ? new CollectedBuffer(GC.AllocateUninitializedArray<byte>(bytesAllocated = length))
                : throw new InvalidDataException("a compressed buffer claims to hold more than it can");

        private sealed record CollectedBuffer(Memory<byte> Memory) : IMemoryOwner<byte>
        {
            public void Dispose() { }
        }
    }
}
