using System.Buffers;
using Apache.Arrow;
using Apache.Arrow.Compression;
using Apache.Arrow.Ipc;
using Apache.Arrow.Memory;
using Orleans.Partitions.Casting;
using Orleans.Partitions.Formats.Sources;

namespace Orleans.Partitions.Formats.Ipc;

/// <summary>An Arrow IPC file or stream as input. It is one split.</summary>
internal sealed class ArrowInput : ITypedFile
{
    public ArrowInput(InputFile file)
    {
        using var reader = new Reader(file.Open());
        (File, Schema, Splits) = (file, reader.Schema, [new InputSplit(file.Name, 0, Rows: null, file.Length)]);
    }

    public static ReadOnlySpan<byte> FileMagic => "ARROW1"u8;

    public static ReadOnlySpan<byte> StreamMagic => [0xFF, 0xFF, 0xFF, 0xFF];

    public InputFile File { get; }

    public Schema Schema { get; }

    public IReadOnlyList<InputSplit> Splits { get; }

    public ITypedReader Open(Schema wanted) => new Reader(File.Open());

    public (double Min, double Max)? ExactBounds(int column) => null;

    private sealed class Reader : ITypedReader
    {
        private readonly ArrowStreamReader _reader;

        public Reader(Stream stream)
        {
            Span<byte> head = stackalloc byte[FileMagic.Length];
            stream.ReadAtLeast(head, head.Length, throwOnEndOfStream: false);
            stream.Position = 0;
            _reader = head.SequenceEqual(FileMagic)
                ? new ArrowFileReader(stream, new CollectedMemory(), new CompressionCodecFactory(), leaveOpen: false)
                : new ArrowStreamReader(stream, new CollectedMemory(), new CompressionCodecFactory(), leaveOpen: false);
        }

        public Schema Schema => _reader.Schema ?? throw new InvalidDataException("it is empty");

        public IEnumerable<RecordBatch> Read(int split)
        {
            while (_reader.ReadNextRecordBatch() is { } batch)
            {
                ArrayChecks.Require(batch);
                foreach (var slice in Slices.Of(batch, owner: null))
                {
                    yield return slice;
                }
            }
        }

        public void Dispose() => _reader.Dispose();
    }

    // Batches share their dictionaries, so disposing of one would free memory that others still use.
    private sealed class CollectedMemory : MemoryAllocator
    {
        protected override IMemoryOwner<byte> AllocateInternal(int length, out int bytesAllocated) =>
            new Owner(GC.AllocateUninitializedArray<byte>(bytesAllocated = length));

        private sealed record Owner(Memory<byte> Memory) : IMemoryOwner<byte>
        {
            public void Dispose()
            {
            }
        }
    }
}
