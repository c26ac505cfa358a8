using Orleans.Partitions.Storage.Inputs;
using Orleans.Partitions.Storage.Tests.Support;

namespace Orleans.Partitions.Storage.Tests.Inputs;

public sealed class InputRecordTests
{
    private readonly Random _random = new(1);

    [Fact]
    public async Task AfterManyLoads_HoldsExactlyTheirMarks_InFewParts()
    {
        using var table = await TestTable.CreateAsync();
        var added = new List<UInt128>();
        var id = InputRecord.Empty;
        for (var load = 0; load < 70; load++)
        {
            var marks = Marks(load % 10 == 0 ? 3000 : _random.Next(400));
            id = await new InputRecord(table.Store, id).AddAsync([.. marks, .. added.TakeLast(2)], id, default);
            added.AddRange(marks);
        }

        var record = new InputRecord(table.Store, id);
        UInt128[] asked = [UInt128.MinValue, UInt128.MaxValue, .. added.SelectMany(mark => new[] { mark + 1, mark })];
        Assert.Equal(asked.Select(added.ToHashSet().Contains), await record.ContainsAsync(asked, default));
        Assert.Equal(70, InputRecord.SerialOf(id));
        Assert.InRange((await record.PathsAsync(default)).Length, 1, 12);
        var written = Directory.GetFiles(table.PathOf(InputRecordPart.Folder)).Sum(file => new FileInfo(file).Length);
        Assert.InRange(written, 16 * added.Count, 5 * 16 * added.Count);
    }

    [Theory]
    [InlineData(8)]
    [InlineData(30)]
    [InlineData(5000)]
    public async Task DamagedPart_IsAnErrorAndNotAnAbsence(int position)
    {
        using var table = await TestTable.CreateAsync();
        var marks = Marks(600);
        var id = await new InputRecord(table.Store, InputRecord.Empty).AddAsync(marks, InputRecord.Empty, default);
        var path = table.PathOf(InputRecordPart.PathOf(id));
        var bytes = File.ReadAllBytes(path);
        bytes[position] ^= 1;
        File.WriteAllBytes(path, bytes);

        var error = await Assert.ThrowsAsync<TableDamagedException>(() =>
            new InputRecord(table.Store, id).ContainsAsync(marks, default)
        );
        Assert.Contains(path, error.Message);
    }

    [Fact]
    public async Task CleanUp_LeavesJustThePartsOfKeptVersions_EvenThoseThatARestoreBroughtBack()
    {
        using var table = await TestTable.CreateAsync();
        var first = await CommitAsync("APPEND", InputRecord.Empty, 300);
        await new InputRecord(table.Store, first).AddAsync(Marks(5), follows: first, default);
        var merged = first;
        for (var load = 0; load < 3; load++)
        {
            merged = await CommitAsync("APPEND", merged, 300);
        }

        Assert.Single(await PathsAsync(merged));
        table.Time.Advance(TimeSpan.FromDays(29));
        var restored = await CommitAsync("RESTORE", first, 0);
        table.Time.Advance(TimeSpan.FromDays(2));

        await table.CleanUpAsync();

        string[] needed = [.. await PathsAsync(merged), .. await PathsAsync(restored)];
        Assert.Contains(InputRecordPart.PathOf(first), needed);
        Assert.Equal(
            needed.Select(table.PathOf).Order(),
            Directory.GetFiles(table.PathOf(InputRecordPart.Folder)).Order()
        );

        Task<string[]> PathsAsync(long id) => new InputRecord(table.Store, id).PathsAsync(default);

        async Task<long> CommitAsync(string operation, long basis, int marks)
        {
            var follows = InputRecord.IdIn(table.Snapshot);
            var id = await new InputRecord(table.Store, basis).AddAsync(Marks(marks), follows, default);
            var pointer = new Dictionary<string, long> { [InputRecord.Pointer] = id };
            await table.CommitAsync(table.Commit(operation) with { Writers = pointer });
            return id;
        }
    }

    private UInt128[] Marks(int count) =>
        [.. Enumerable.Range(0, count).Select(_ => new UInt128((ulong)_random.NextInt64() << 1, lower: 7))];
}
