#nullable enable
using System.ComponentModel.DataAnnotations.Schema;
using System.Text.Json;

namespace Orleans.Partitions.Core.Tests.Records;

/// <summary>Every public member of a record makes the round trip, or draws an error that names it.</summary>
public sealed class RecordMemberTests
{
    private static readonly JsonSerializerOptions WithFields = new() { IncludeFields = true };

    private interface IHasId
    {
        int Id { get; }
    }

    private interface INamed : IHasId
    {
        string Name { get; }
    }

    [Fact]
    public async Task GetOnlyMembers_ComeBack()
    {
        var post = new Post { Id = 1, Home = { City = "Oslo" } };
        post.Tags.AddRange(["a", "b"]);
        post.Roles.Clear();
        post.Roles.Add("admin");
        post.Scores["Ann"] = 3;
        post.Pair[1] = 7;
        post.Note("hello");

        var read = await AssertRoundTripAsync(post, new Post { Id = 2 });

        Assert.Equal(3, read[0].Scores["ANN"]);
    }

    [Fact]
    public Task PublicFields_ComeBack() =>
        AssertRoundTripAsync(
            new Mixed(5)
            {
                Id = 1,
                Label = "x",
                Places = [new Spot(2) { X = 1.5 }],
            }
        );

    [Fact]
    public async Task InheritedMembers_ComeBack()
    {
        var child = new Child { Name = "x" };
        child.Number(4);

        await AssertRoundTripAsync(child);
        Assert.Equal(4, (await ConvertAsync<INamed, Child>(child)).Id);
    }

    [Fact]
    public async Task PropertyOverPrivateState_IsRefusedByName()
    {
        var counter = new Counter();
        counter.Hit();

        var refusal = await Assert.ThrowsAsync<InvalidInputException>(() => ConvertAsync<Counter, Counter>(counter));

        Assert.Contains("Counter.Hits cannot be set", refusal.Message);
    }

    [Fact]
    public void FieldOfATypeThatATableCannotHold_IsRefusedByName() =>
        Assert.Contains(
            "Timed.Wait is of type TimeSpan",
            Assert.Throws<InvalidInputException>(() => RowSource.FromRecords([new Timed { Wait = default }])).Message
        );

    [Fact]
    public async Task OptionalMembersWithNoColumn_KeepTheirDefaults()
    {
        var read = await ReadAsync<Grown>(Row(new { Id = 1, Home = new { City = "Oslo" } }));

        Assert.Equal(new Grown(1, new Address { City = "Oslo" }, Rank: null), read);
        Assert.Equal((null, 3, DayOfWeek.Friday, 10), (read.Note, read.Tries, read.Day, read.Limit));
    }

    [Fact]
    public async Task GetOnlyCollectionWithNoColumnOrANull_StaysAsConstructed()
    {
        var read = await ReadAsync<Post>(Row(new { Id = 1, Tags = (string[]?)null }));

        Assert.Empty(read.Tags);
        Assert.Equal(["reader"], read.Roles);
    }

    [Fact]
    public async Task OtherMembersWithNoColumn_AreRefusedByName()
    {
        Assert.Contains("Grown.Id may have no column", await RefusalAsync<Grown>(Row(new { Note = "x" })));
        Assert.Contains("Address.City may have no column", await RefusalAsync<Address>(Row(new { Zip = "x" })));
        Assert.Contains("Strict.Note may have no column", await RefusalAsync<Strict>(Row(new { Id = 1 })));
        Assert.Contains("no column 'CreatedBy'", await RefusalAsync<Audited>(Row(new { Other = 1 })));
    }

    [Fact]
    public async Task OptionalMemberWhoseColumnIsSpeltOtherwise_IsRefusedUntilItIsMapped()
    {
        var row = Row(new { Id = 1, created_by = "ann" });

        Assert.Contains("[Column(\"created_by\")]", await RefusalAsync<Audited>(row));
        Assert.Equal("ann", (await ReadAsync<MappedAudited>(row)).CreatedBy);
    }

    private static async Task<List<T>> AssertRoundTripAsync<T>(params T[] records)
    {
        var read = await RowSource.FromRecords(records).ReadRecordsAsync<T>().ToListAsync();
        Assert.Equal(JsonSerializer.Serialize(records, WithFields), JsonSerializer.Serialize(read, WithFields));
        return read;
    }

    private static async Task<TTo> ConvertAsync<TFrom, TTo>(TFrom record) =>
        await RowSource.FromRecords([record]).ReadRecordsAsync<TTo>().SingleAsync();

    private static async Task<T> ReadAsync<T>(RowSource row) => await row.ReadRecordsAsync<T>().SingleAsync();

    private static async Task<string> RefusalAsync<T>(RowSource row) =>
        (await Assert.ThrowsAsync<InvalidInputException>(() => ReadAsync<T>(row))).Message;

    private static RowSource Row<T>(T record) => RowSource.FromRecords([record]);

    private sealed class Post
    {
        private readonly List<string> _log = [];

        public int Id { get; init; }

        public List<string> Tags { get; } = [];

        public HashSet<string> Roles { get; } = ["reader"];

        public Dictionary<string, int> Scores { get; } = new(StringComparer.OrdinalIgnoreCase);

        public int[] Pair { get; } = new int[2];

        public Guid Key { get; } = Guid.NewGuid();

        public Address Home { get; } = new();

        public int NoteCount => _log.Count;

        public IReadOnlyList<string> Notes => _log;

        public void Note(string text) => _log.Add(text);
    }

    private sealed record Address
    {
        public string City { get; set; } = "";

        public string? Zip { get; set; }
    }

    private sealed class Mixed(int seed)
    {
        public readonly int Seed = seed;
        public string? Label;
        public List<Spot>? Places;

        public int Id { get; set; }
    }

    private struct Spot(int twice)
    {
        public readonly int Half = twice / 2;
        public double X;
    }

    private class Parent
    {
        public int Id { get; private set; }

        public void Number(int id) => Id = id;
    }

    private sealed class Child : Parent, INamed
    {
        public string Name { get; set; } = "";
    }

    private sealed class Counter
    {
        private int _count;

        public int Id { get; set; }

        public int Hits => _count;

        public void Hit() => _count++;
    }

    private struct Timed
    {
        public TimeSpan Wait;
    }

    private sealed record Grown(
        int Id,
        Address Home,
        int? Rank,
        string? Note = null,
        int Tries = 3,
        DayOfWeek? Day = DayOfWeek.Friday
    )
    {
        public int Limit { get; init; } = 10;
    }

    private sealed record Strict(int Id)
    {
        public required string? Note { get; init; }
    }

    private sealed record Audited(string? CreatedBy, int Id = 0);

    private sealed record MappedAudited([property: Column("created_by")] string? CreatedBy, int Id = 0);
}
