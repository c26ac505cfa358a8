using Apache.Arrow;
using Orleans.Partitions.Core.Arrow.Kernels;
using Orleans.Partitions.Formats.Parquet;
using Orleans.Partitions.Formats.Sources;
using ParquetSharp;

namespace Orleans.Partitions.Formats.Tests.Parquet;

/// <summary>
/// Parquet is decoded in batches of bounded size, however much more it decodes to than its footer says.
/// </summary>
public sealed class BatchSizeTests : IDisposable
{
    private const int MiB = 1 << 20;
    private const long LargestBatch = 33 * MiB;

    private readonly TempFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Theory]
    [InlineData("[(i % 3) || repeat('x', 40000)]", 2500)]
    [InlineData("{a: i, b: (i % 3) || repeat('x', 40000)}", 2500)]
    [InlineData("MAP {i: [(i % 2) || repeat('x', 1 << 20)]}", 80)]
    [InlineData("(i % 100) || repeat('x', 20000)", 5000)]
    [InlineData("CASE WHEN i BETWEEN 9000 AND 9079 THEN i || repeat('x', 1 << 20) ELSE i::VARCHAR END", 20_000)]
    [InlineData("CASE WHEN i >= 19900 THEN range(100000) ELSE [i] END", 20_000)]
    public void ShapeThatDecodesToFarMore_ComesInBoundedBatches(string value, int rows)
    {
        var path = _folder.Copy("shape.parquet", $"SELECT i id, {value} v FROM range({rows}) t(i)");

        AssertBounded(path, rows);
    }

    [Theory]
    [InlineData(Encoding.DeltaByteArray, 0, 2000, 40_000)]
    [InlineData(Encoding.DeltaByteArray, 20_000, 80, MiB)]
    [InlineData(Encoding.DeltaLengthByteArray, 20_000, 80, MiB)]
    [InlineData(Encoding.Plain, 20_000, 80, MiB)]
    [InlineData(Encoding.RleDictionary, 20_000, 80, MiB)]
    public void LongValuesAfterShortOnes_InSmallPages_ComeInBoundedBatches(
        Encoding encoding,
        int shortValues,
        int longValues,
        int length
    )
    {
        var prefix = new string('x', length);
        var values = Enumerable.Range(0, shortValues + longValues).Select(i => i < shortValues ? $"{i}" : prefix + i);

        AssertBounded(WriteText(values, encoding), shortValues + longValues);
    }

    [Fact]
    public void FewHugeValuesFarApart_DoNotShortenEveryBatch()
    {
        var path = _folder.Copy(
            "sparse.parquet",
            "SELECT [CASE WHEN i % 10000 = 0 THEN repeat('x', 1 << 20) ELSE 'a' END] v FROM range(100000) t(i)"
        );

        Assert.InRange(Decode(path).Count, 1, 8);
    }

    [Fact]
    public void EvenPagesOfWholeValues_AreReadOnce()
    {
        var padding = new string('x', 1000);
        var path = WriteText(
            Enumerable.Range(0, 40_000).Select(i => padding + i),
            Encoding.Plain,
            Compression.Uncompressed
        );
        using var file = new CountingFile(path);

        Assert.Equal(40_000, Decode(file).Sum(batch => batch.Rows));
        Assert.InRange(file.BytesRead, 0.9 * file.Length, 1.1 * file.Length);
    }

    [Fact]
    public void HugePage_CountsAsMemoryThatTheDecoderHolds()
    {
        var path = _folder.Copy("page.parquet", "SELECT i || repeat('x', 10000) v FROM range(4000) t(i)");
        using var file = File.OpenRead(path);

        Assert.InRange(PageHeaders.DecoderBytes(file, ParquetFooter.Read(file)), 40_000_000, 45_000_000);
    }

    [Fact]
    public void LargestBatchOfEachLength_IsWhatBruteForceFinds()
    {
        var random = new Random(1);
        foreach (var count in new[] { 1, 2, 7, 64, 1000, 65_536, 140_001 })
        {
            var rows = Enumerable.Range(0, count).Select(row => random.NextInt64(1, 2 + row)).ToList();
            var sizes = new BatchSizes();
            rows.ForEach(sizes.AddRow);

            for (var power = 0; power <= BatchSizes.MaxPower; power++)
            {
                Assert.Equal(rows.Chunk(1 << power).Max(batch => batch.Sum()), sizes.Largest(power));
            }
        }
    }

    [Theory]
    [InlineData("Out of memory: realloc of size 4294967296 failed")]
    [InlineData("Unknown error: std::bad_alloc")]
    public void NativeAllocationFailure_IsNotCalledDamage(string message) =>
        Assert.Throws<InsufficientMemoryException>(() =>
            Decoding.Guard<int>(() => throw new InvalidOperationException(message))
        );

    [Fact]
    public void ManagedAllocationFailure_IsNotCalledDamage() =>
        Assert.Throws<OutOfMemoryException>(() => Decoding.Guard(() => new long[int.MaxValue]));

    private static void AssertBounded(string path, int rows)
    {
        var batches = Decode(path);

        Assert.Equal(rows, batches.Sum(batch => batch.Rows));
        Assert.InRange(batches.Sum(batch => batch.Bytes), 2 * LargestBatch, long.MaxValue);
        Assert.InRange(batches.Max(batch => batch.HeldBytes), 1, LargestBatch);
    }

    private static List<DecodedBatch> Decode(string path)
    {
        using var file = File.OpenRead(path);
        return Decode(file);
    }

    private static List<DecodedBatch> Decode(Stream file)
    {
        var footer = ParquetFooter.Read(file);
        using var reader = new ParquetReader(file, footer, footer.Schema);
        var batches = new List<DecodedBatch>();
        foreach (var batch in Enumerable.Range(0, footer.RowGroups.Count).SelectMany(reader.Read))
        {
            using (batch)
            {
                var held = batch.Arrays.Sum(column => HeldBytes(column.Data));
                batches.Add(new DecodedBatch(batch.Length, Arrays.Bytes(batch), held));
            }
        }

        return batches;
    }

    // A slice of a huge batch is small, but it keeps all of that batch's buffers alive.
    private static long HeldBytes(ArrayData data) =>
        data.Buffers.Sum(buffer => (long)buffer.Length) + (data.Children?.Sum(HeldBytes) ?? 0);

    private string WriteText(IEnumerable<string> values, Encoding encoding, Compression codec = Compression.Snappy)
    {
        var path = _folder["text.parquet"];
        using var builder = new WriterPropertiesBuilder().Compression(codec).WriteBatchSize(4);
        if (encoding != Encoding.RleDictionary)
        {
            builder.DisableDictionary().Encoding(encoding);
        }

        using var properties = builder.Build();
        using var file = new ParquetFileWriter(path, [new Column<string>("v")], properties);
        using (var group = file.AppendRowGroup())
        using (var column = group.NextColumn().LogicalWriter<string>())
        {
            foreach (var some in values.Chunk(16))
            {
                column.WriteBatch(some);
            }
        }

        file.Close();
        return path;
    }

    private sealed record DecodedBatch(int Rows, long Bytes, long HeldBytes);

    // A class derived from FileStream has its reads of spans passed to this overload too.
    private sealed class CountingFile(string path) : FileStream(path, FileMode.Open, FileAccess.Read)
    {
        public double BytesRead { get; private set; }

        public override int Read(byte[] buffer, int offset, int count)
        {
            var read = base.Read(buffer, offset, count);
            BytesRead += read;
            return read;
        }
    }
}
