using Apache.Arrow;
using Microsoft.Extensions.DependencyInjection;
using Orleans.Partitions.Server.Ingest.Buffering;
using Orleans.Partitions.Storage.Objects;

namespace Orleans.Partitions.Server.Tests.Loading;

public sealed class MemoryTests
{
    private const long Budget = 8 << 20;

    [Fact]
    public async Task SlowStorage_SlowsTheProducerAndKeepsTheBudget()
    {
        const int Rows = 50_000;
        const int RowBytes = 1024;
        const int BatchRows = 250;
        var storage = new SlowStorage();
        await using var store = new TestStore(
            options => options.MemoryBytes = Budget,
            inner => new WatchedStore(inner) { WrapWriter = storage.Wrap }
        );
        var random = new Random(1);
        var lead = 0L;
        var checksum = 0L;

        var table = await store.LoadAsync(
            RowSource.From(Batch(0, 1).Schema, Produce()),
            new LayoutOptions
            {
                By = "value:key",
                Band = new SizeBand { MaxRows = Rows },
            }
        );

        // With no back-pressure the producer would end all 49 MiB ahead of storage.
        Assert.InRange(lead, 1, Budget);
        var memory = (await BuffersAsync(store)).Loads.Memory;
        Assert.InRange(memory.Peak, 1, Budget);
        Assert.Equal(0, memory.Used);
        var stored = Duck.Query(
            "SELECT count(*), count(DISTINCT id), sum(id * ('0x' || hex(noise)[1:2])::INT)::BIGINT "
                + $"FROM {await store.SqlAsync(table)}"
        );
        Assert.Equal([Rows, Rows, checksum], Assert.Single(stored).Select(Convert.ToInt64));

        IEnumerable<RecordBatch> Produce()
        {
            for (var first = 0; first < Rows; first += BatchRows)
            {
                lead = Math.Max(lead, ((long)first * RowBytes) - storage.Written);
                yield return Batch(first, BatchRows);
            }
        }

        RecordBatch Batch(int first, int count)
        {
            long[] ids = [.. Enumerable.Range(first, count).Select(id => (long)id)];
            byte[][] noise = [.. ids.Select(_ => new byte[RowBytes])];
            System.Array.ForEach(noise, random.NextBytes);
            checksum += ids.Zip(noise, (id, bytes) => id * bytes[0]).Sum();
            return Batches.Of(("id", ids), ("key", ids.Select(id => id % 4).ToArray()), ("noise", noise));
        }
    }

    [Theory]
    [InlineData(3)]
    [InlineData(300)]
    public async Task MoreRowsThanTheBudget_StayInOrderInOneFileAPartition(int keys)
    {
        const int Rows = 600_000;
        await using var store = new TestStore(options => options.MemoryBytes = 4 << 20);
        long[] ids = [.. Enumerable.Range(0, Rows).Select(id => (long)id)];
        var rows = Batches.Of(("id", ids), ("key", ids.Select(id => $"k{id % keys}").ToArray()));

        var table = await store.LoadAsync(RowSource.From(rows), new LayoutOptions { By = "value:key" });

        var description = await table.DescribeAsync();
        Assert.Equal((0, keys), (description.Version, description.Partitions.Sum(partition => partition.Files.Count)));
        var files =
            $"read_parquet({Duck.Quote(Path.Combine(store.FolderOf(table), "data", "*"))}, file_row_number = true)";
        Duck.AssertSameRows(
            $"SELECT range, 'k' || (range % {keys}), range // {keys} FROM range({Rows})",
            $"SELECT id, key, file_row_number FROM {files}"
        );
        var memory = (await BuffersAsync(store)).Loads.Memory;
        Assert.InRange(memory.Peak, 1, memory.Capacity);
    }

    [Fact]
    public async Task LoadThatFailsLate_GivesBackItsMemoryAndFiles()
    {
        await using var store = new TestStore(options => options.MemoryBytes = Budget);
        var table = store.NewTable();
        long[] labels = [.. Enumerable.Range(0, 900_000).Select(row => row % 2L), 2];

        var error = await Assert.ThrowsAsync<InvalidInputException>(() =>
            table.LoadAsync(
                RowSource.From(Batches.Of(("label", labels))),
                new LoadOptions
                {
                    Table = new()
                    {
                        Layout = new() { By = "label:label", Count = 2 },
                    },
                }
            )
        );

        Assert.Contains("900,001", error.Message);
        Assert.False(await table.ExistsAsync());
        var buffers = await BuffersAsync(store);
        await Wait.Eventually(() =>
            buffers.Loads.Memory.Used == 0
            && !Directory.EnumerateFiles(store.FolderOf(table), "*.parquet", SearchOption.AllDirectories).Any()
        );
    }

    private static async Task<SiloBuffers> BuffersAsync(TestStore store) =>
        (await store.Store.Backend.ServicesAsync()).GetRequiredService<SiloBuffers>();

    /// <summary>
    /// Storage with 200 ms of latency for each write of a page. Headers and footers cost nothing, because a real store
    /// sends them with the pages.
    /// </summary>
    private sealed class SlowStorage
    {
        private long _written;

        public long Written => Interlocked.Read(ref _written);

        public IObjectWriter Wrap(IObjectWriter writer) => new Writer(writer, this);

        private sealed class Writer(IObjectWriter inner, SlowStorage storage) : IObjectWriter
        {
            public void Write(ReadOnlySpan<byte> bytes)
            {
                if (bytes.Length >= 64 << 10)
                {
                    Task.Delay(TimeSpan.FromMilliseconds(200), TimeProvider.System).Wait();
                }

                inner.Write(bytes);
                Interlocked.Add(ref storage._written, bytes.Length);
            }

            public Task CompleteAsync(CancellationToken cancellationToken) => inner.CompleteAsync(cancellationToken);

            public ValueTask DisposeAsync() => inner.DisposeAsync();
        }
    }
}
