namespace Orleans.Partitions.Server.Tests.Loading;

public sealed class OnlyNewTests(TestStore store) : IClassFixture<TestStore>, IDisposable
{
    private readonly TempFolder _folder = new();
    private readonly IPartitionTable _table = store.NewTable();

    [Fact]
    public async Task EachFileIsLoadedOnce_AndNothingNewCommitsNothing()
    {
        Directory.CreateDirectory(_folder["in"]);
        Assert.Equal(new AppendResult(-1, 0, WasRepeat: false), await LoadAsync());
        Write("in/a.csv", 0);
        Write("in/deep/b.csv", 10);
        Assert.Equal((20, 2, 0), Counts(await LoadAsync()));

        // Notes are left out although they are all that is new, and an empty file waits for its rows.
        _folder.Write("in/NOTES", "id,name\n999,not data\n");
        _folder.Write("in/c.csv", "");
        var entries = await CommitsOfRowsAsync();
        Assert.Equal((0, 0, 2), Counts(await LoadAsync()));
        Assert.Equal(entries, await CommitsOfRowsAsync());

        Write("in/c.csv", 20);
        Assert.Equal((10, 1, 2), Counts(await LoadAsync("in/*.csv", "in/deep", "in/../in/c.csv")));
        await store.AssertHoldsAsync(_table, 30);
    }

    [Fact]
    public async Task ChangedFileIsRefusedByName_ButATouchedOrMovedOneIsSkipped()
    {
        var file = Write("in/a.csv", 10);
        Write("in/b.csv", 0);
        await LoadAsync();
        Write("in/c.csv", 20);
        var taken = File.GetLastWriteTimeUtc(file);

        Write("in/a.csv", 20);
        File.SetLastWriteTimeUtc(file, taken.AddSeconds(1));
        var refusal = await Assert.ThrowsAsync<InvalidInputException>(() => LoadAsync());
        Assert.StartsWith($"{file} changed", refusal.Message);
        await store.AssertHoldsAsync(_table, 20);

        Write("in/a.csv", 10);
        File.SetLastWriteTimeUtc(file, taken.AddSeconds(2));
        Assert.Equal((10, 1, 2), Counts(await LoadAsync()));
        Directory.Move(_folder["in"], _folder["moved"]);
        Write("moved/d.csv", 30);
        Assert.Equal((10, 1, 3), Counts(await LoadAsync("moved")));
        await store.AssertHoldsAsync(_table, 40);
    }

    [Fact]
    public async Task FileThatChangesWhileItIsRead_IsNotLoaded()
    {
        var file = Write("in/a.csv", 0);
        var input = InputFiles.OnlyNew(_folder["in"]);
        var grow = new OnStage(WorkStage.Planning, () => File.AppendAllText(file, "10,n10\n"));

        var refusal = await Assert.ThrowsAsync<InvalidInputException>(() => _table.LoadAsync(input, progress: grow));

        Assert.Contains("changed while", refusal.Message);
        Assert.Equal(11, (await _table.LoadAsync(input)).Rows);
    }

    [Theory]
    [InlineData("in", 0, 0)]
    [InlineData("other", 10, 1)]
    public async Task LoadThatAnotherOvertakes_GivesUpOnlyTheFilesThatThatOneTook(string rival, long rows, int files)
    {
        Write("in/a.csv", 0);
        await LoadAsync();
        Write("in/b.csv", 10);
        Write("other/c.csv", 20);
        var overtake = new OnStage(WorkStage.Planning, () => LoadAsync(rival).GetAwaiter().GetResult());

        var result = await _table.LoadAsync(InputFiles.OnlyNew(_folder["in"]), progress: overtake);

        Assert.Equal((rows, files), (result.Rows, result.NewFiles));
        await LoadAsync("in", "other");
        await store.AssertHoldsAsync(_table, 30);
    }

    [Fact]
    public async Task LoadsAtOnce_TakeEachFileOnce()
    {
        foreach (var index in Enumerable.Range(0, 6))
        {
            Write($"in/{index % 3}/{index}.csv", 10 * index);
        }

        var results = await Task.WhenAll(
            LoadAsync(),
            LoadAsync("in/0"),
            LoadAsync("in/1"),
            LoadAsync("in/2"),
            LoadAsync()
        );

        Assert.Equal(6, results.Sum(result => result.NewFiles));
        await store.AssertHoldsAsync(_table, 60);
    }

    [Fact]
    public async Task RestoreTakesTheRecordBack_OverwriteStartsItAnew_AndOtherChangesLeaveIt()
    {
        Write("in/a.csv", 0);
        var good = await LoadAsync();
        Write("in/b.csv", 500);
        await LoadAsync();

        await _table.RestoreAsync(new RestoreOptions { Version = good.Version });
        Write("in/b.csv", 10);
        Assert.Equal((10, 1, 1), Counts(await LoadAsync()));
        await store.AssertHoldsAsync(_table, 20);

        await _table.DeleteAsync("id < 5");
        await _table.LoadAsync(Ids.Rows(0, 3), new LoadOptions { Overwrite = true });
        Assert.Equal((0, 0, 2), Counts(await LoadAsync()));

        var anew = await _table.LoadAsync(
            InputFiles.OnlyNew(_folder["in/a.csv"]),
            new LoadOptions { Overwrite = true }
        );
        Assert.Equal((10, 3), (anew.Rows, anew.RemovedRows));
        Assert.Equal((10, 1, 1), Counts(await LoadAsync()));
        await store.AssertHoldsAsync(_table, 20);
    }

    [Fact]
    public async Task WithAWriter_ARunWithNothingNewUsesItsNumber_AndARepeatTakesNoFile()
    {
        Write("in/a.csv", 0);
        await SendAsync(1);
        await SendAsync(2);
        Write("in/b.csv", 10);

        Assert.True((await SendAsync(2)).WasRepeat);
        Assert.Equal((10, 1, 1), Counts(await SendAsync(3)));

        Task<AppendResult> SendAsync(long sequence) =>
            _table.LoadAsync(
                InputFiles.OnlyNew(_folder["in"]),
                new LoadOptions { Writer = "job", Sequence = sequence }
            );
    }

    [Fact]
    public async Task UpsertsAndReplacements_RecordTheirFilesToo()
    {
        var upsert = new LoadOptions { UpsertOn = ["id"] };
        var replace = new LoadOptions { ReplaceWhere = "id >= 10" };
        foreach (var (first, options) in new[] { (0, upsert), (5, upsert), (10, replace) })
        {
            Write($"in/{first}.csv", first);
            Assert.Equal(1, (await _table.LoadAsync(InputFiles.OnlyNew(_folder["in"]), options)).NewFiles);
            var again = await _table.LoadAsync(InputFiles.OnlyNew(_folder["in"]), options);
            Assert.Equal((0, 0), (again.NewFiles, again.RemovedRows));
        }

        await store.AssertHoldsAsync(_table, 20);
    }

    public void Dispose() => _folder.Dispose();

    private static (long, int, int) Counts(AppendResult result) => (result.Rows, result.NewFiles, result.SkippedFiles);

    private async Task<int> CommitsOfRowsAsync() =>
        (await _table.HistoryAsync()).Count(commit => commit.Operation is "CREATE" or "APPEND");

    private Task<AppendResult> LoadAsync(params string[] paths) =>
        _table.LoadAsync(InputFiles.OnlyNew(paths.DefaultIfEmpty("in").Select(path => _folder[path])));

    /// <summary>Writes a file with ten of the rows of <see cref="Ids"/>.</summary>
    private string Write(string path, int first) =>
        _folder.Write(
            path,
            $"id,name\n{string.Concat(Enumerable.Range(first, 10).Select(id => $"{id},n{id % 37}\n"))}"
        );
}
