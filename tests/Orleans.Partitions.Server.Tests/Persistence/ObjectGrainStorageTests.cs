using Orleans.Partitions.Server.Persistence;
using Orleans.Storage;

namespace Orleans.Partitions.Server.Tests.Persistence;

public sealed class ObjectGrainStorageTests : IDisposable
{
    private const string Table = "odd|name";

    private readonly TempFolder _root = new();
    private readonly GrainId _grain = GrainId.Create("partition", $"{Table}|{Guid.NewGuid()}|1-a/../b");

    public ObjectGrainStorageTests() => Directory.CreateDirectory(_root["table/_delta_log"]);

    public void Dispose() => _root.Dispose();

    [Fact]
    public async Task RacingActivations_LoseNoUpdate()
    {
        await Task.WhenAll(Enumerable.Range(0, 4).Select(_ => Task.Run(AddFiftyAsync)));

        Assert.Equal(200, (await ReadAsync()).State.Count);

        async Task AddFiftyAsync()
        {
            var added = 0;
            while (added < 50)
            {
                var state = await ReadAsync();
                state.State.Count++;
                var error = await Record.ExceptionAsync(() => NewStorage().WriteStateAsync("state", _grain, state));
                Assert.True(error is null or InconsistentStateException, error?.ToString());
                added += error is null ? 1 : 0;
            }
        }
    }

    [Fact]
    public async Task StaleActivation_CanNeitherWriteNorClear()
    {
        var (stale, current) = (await ReadAsync(), await ReadAsync());
        await NewStorage().WriteStateAsync("state", _grain, current);

        await Assert.ThrowsAsync<InconsistentStateException>(() =>
            NewStorage().WriteStateAsync("state", _grain, stale)
        );
        await Assert.ThrowsAsync<InconsistentStateException>(() =>
            NewStorage().ClearStateAsync("state", _grain, stale)
        );

        await NewStorage().ClearStateAsync("state", _grain, current);
        Assert.Empty(Directory.GetFiles(_root["table/_partitions/state"]));
    }

    [Fact]
    public async Task TornState_CountsAsAbsent_AndCanBeWrittenOver()
    {
        await NewStorage().WriteStateAsync("state", _grain, new GrainState<Counter>(new Counter { Count = 7 }));
        var file = Assert.Single(Directory.GetFiles(_root["table/_partitions/state"]));
        File.WriteAllBytes(file, File.ReadAllBytes(file)[..^1]);

        var state = await ReadAsync();

        Assert.Equal((false, 0), (state.RecordExists, state.State.Count));
        await NewStorage().WriteStateAsync("state", _grain, state);
        Assert.True((await ReadAsync()).RecordExists);
    }

    [Fact]
    public async Task DroppedTable_IsNotBroughtBackByItsGrains()
    {
        Directory.Delete(_root["table"], recursive: true);

        await NewStorage().WriteStateAsync("state", _grain, await ReadAsync());

        Assert.Empty(Directory.GetFileSystemEntries(_root.Path));
    }

    private ObjectGrainStorage NewStorage() =>
        new(name => name == Table ? _root["table"] : throw new ArgumentException(name), new JsonSerializer());

    private async Task<GrainState<Counter>> ReadAsync()
    {
        var state = new GrainState<Counter>();
        await NewStorage().ReadStateAsync("state", _grain, state);
        return state;
    }

    public sealed class Counter
    {
        public int Count { get; set; }
    }

    private sealed class JsonSerializer : IGrainStorageSerializer
    {
        public BinaryData Serialize<T>(T input) => BinaryData.FromObjectAsJson(input);

        public T Deserialize<T>(BinaryData input) => input.ToObjectFromJson<T>();
    }
}
