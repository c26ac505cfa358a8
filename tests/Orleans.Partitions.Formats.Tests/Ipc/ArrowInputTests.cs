using Apache.Arrow;
using Apache.Arrow.Compression;
using Apache.Arrow.Ipc;
using Apache.Arrow.Types;
using Orleans.Partitions.Formats.Ipc;
using Orleans.Partitions.Formats.Sources;

namespace Orleans.Partitions.Formats.Tests.Ipc;

public sealed class ArrowInputTests : IDisposable
{
    private readonly TempFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    /// <summary>Three batches that share a dictionary, with types that a table stores differently.</summary>
    public static byte[] Sample(bool asFile, CompressionCodecType? codec)
    {
        var words = new DictionaryArray(
            new DictionaryType(Int8Type.Default, StringType.Default, ordered: false),
            Batches.Column(new sbyte?[] { 1, null }),
            Batches.Column(new[] { "a", "é" })
        );
        var lists = new ListArray.Builder(UInt16Type.Default);
        ((UInt16Array.Builder)lists.Append().ValueBuilder).Append(1).Append(65535);
        IArrowArray[] columns =
        [
            words,
            new StringViewArray.Builder().Append("longer than twelve bytes").AppendNull().Build(),
            lists.AppendNull().Build(),
            Batches.Column(new[] { "p", "" }),
        ];
        var schema = new Schema(
            columns.Select((column, index) => new Field($"c{index}", column.Data.DataType, nullable: true)),
            metadata: null
        );
        var options = new IpcOptions
        {
            CompressionCodec = codec,
            CompressionCodecFactory = new CompressionCodecFactory(),
        };
        using var bytes = new MemoryStream();
        using var writer = asFile
            ? new ArrowFileWriter(bytes, schema, leaveOpen: true, options)
            : new ArrowStreamWriter(bytes, schema, leaveOpen: true, options);
        for (var batch = 0; batch < 3; batch++)
        {
            writer.WriteRecordBatch(new RecordBatch(schema, columns, 2));
        }

        writer.WriteEnd();
        return bytes.ToArray();
    }

    [Theory]
    [InlineData(true, null)]
    [InlineData(true, CompressionCodecType.Lz4Frame)]
    [InlineData(false, CompressionCodecType.Zstd)]
    public async Task FileOrStream_IsKnownByItsBytes(bool asFile, CompressionCodecType? codec)
    {
        object[][] pair =
        [
            ["é", "longer than twelve bytes", new object[] { 1, 65535 }, "p"],
            [null, null, null, ""],
        ];

        var rows = InputFiles.Open("-", new() { StandardInput = new MemoryStream(Sample(asFile, codec)) });

        Assert.Equal("c0:string, c1:string, c2:array<integer>, c3:string", rows.Schema.Describe());
        Assert.Equal([.. pair, .. pair, .. pair], await Batches.RowsAsync(rows));
    }

    [Fact]
    public void AnyCountMadeHuge_CostsLittleMemory()
    {
        var whole = Sample(asFile: false, codec: null);
        var before = GC.GetAllocatedBytesForCurrentThread();

        for (var at = 0; at < whole.Length / 2; at += sizeof(int))
        {
            var bytes = whole.ToArray();
            bytes[at + 3] = 0x10;
            Record.Exception(() => new ArrowInput(new InputFile("rows", bytes.Length, () => new MemoryStream(bytes))));
        }

        Assert.InRange(GC.GetAllocatedBytesForCurrentThread() - before, 1, 64 << 20);
    }

    [Fact]
    public async Task OffsetsThatPointOutsideTheText_AreRefused()
    {
        var offsets = new ArrowBuffer.Builder<int>().AppendRange([0, 900, 2]).Build();
        var batch = Batches.Of(
            ("s", new StringArray(2, offsets, new ArrowBuffer("ab"u8.ToArray()), ArrowBuffer.Empty))
        );
        using (var writer = new ArrowStreamWriter(File.Create(_folder["bad.arrow"]), batch.Schema))
        {
            writer.WriteRecordBatch(batch);
        }

        Assert.Contains(
            "bad.arrow cannot be read as Arrow: a batch's lengths, offsets",
            await Fixtures.RefusalAsync(() => InputFiles.Open(_folder["bad.arrow"]))
        );
    }
}
