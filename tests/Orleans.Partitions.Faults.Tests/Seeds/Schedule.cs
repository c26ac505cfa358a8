using Orleans.Partitions.Faults.Tests.Checking;
using Orleans.Partitions.Faults.Tests.Injection;

namespace Orleans.Partitions.Faults.Tests.Seeds;

/// <summary>
/// All that one seed does. The seed fixes the schedule, and the machine decides how its moves interleave.
/// </summary>
internal sealed record Schedule(int Seed, LayoutOptions First, bool StartsEmpty, IReadOnlyList<Move> Moves)
{
    private const int Length = 48;

    private static readonly string[] Schemes =
    [
        "hash:id",
        "hash:k",
        "range:id",
        "range:k,name",
        "value:name",
        "round-robin",
        "none",
        "kdtree:x,y",
        "octree:x,y,k",
        "day:ts",
        "day:ts",
    ];

    private static readonly string[] InnerSchemes = ["hash:id", "hash:k", "range:id", "round-robin", "kdtree:x,y"];

    private static readonly MoveKind[] WeightedKinds =
    [
        .. new (MoveKind Kind, int Weight)[]
        {
            (MoveKind.Append, 12),
            (MoveKind.AppendStream, 6),
            (MoveKind.AppendAndCancel, 3),
            (MoveKind.AppendAsWriter, 10),
            (MoveKind.Load, 5),
            (MoveKind.LoadNewFiles, 4),
            (MoveKind.Delete, 5),
            (MoveKind.Replace, 3),
            (MoveKind.Upsert, 6),
            (MoveKind.Restore, 3),
            (MoveKind.Read, 5),
            (MoveKind.ReadSome, 4),
            (MoveKind.Verify, 1),
            (MoveKind.Settle, 2),
            (MoveKind.ChangeBand, 2),
            (MoveKind.Repartition, 3),
            (MoveKind.Coalesce, 1),
            (MoveKind.Checkpoint, 2),
            (MoveKind.CleanLog, 2),
            (MoveKind.Vacuum, 3),
            (MoveKind.Migrate, 4),
            (MoveKind.Deactivate, 3),
            (MoveKind.DuplicateTableGrain, 3),
            (MoveKind.DuplicatePartitionGrains, 2),
            (MoveKind.Arm, 22),
        }.SelectMany(entry => Enumerable.Repeat(entry.Kind, entry.Weight)),
    ];

    private static readonly FaultPoint[] Anywhere =
    [
        .. Enum.GetValues<FaultPoint>(),
        FaultPoint.PutEntry,
        FaultPoint.PutEntry,
        FaultPoint.PutEntry | FaultPoint.ReadLog,
        FaultPoint.CommitAppend,
        FaultPoint.CommitChange,
    ];

    private static readonly FaultEffect[] Effects =
    [
        FaultEffect.FailBefore,
        FaultEffect.FailAfter,
        FaultEffect.FailAfter,
        FaultEffect.LandLate,
        FaultEffect.Delay,
        FaultEffect.Throttle,
        FaultEffect.DiskFull,
    ];

    /// <summary>How long the table keeps versions, if it is one of those that clean up while the seed runs.</summary>
    public TimeSpan? KeepVersions => Seed % 3 == 0 ? TimeSpan.FromSeconds(2) : null;

    /// <summary>Whether changes write deletion vectors, or else rewrite files.</summary>
    public bool HasVectors => Seed % 2 == 0;

    public static Schedule Of(int seed)
    {
        var random = new Random(seed);

        // Appends go through groups only while they reach many cells and no one waits for them to be placed.
        var favoursGroups = seed % 5 == 1;
        var first = favoursGroups ? ManyCells(random) : Layout(random);
        var moves = new List<Move>();

        // The seeds of a round share the silos, so each also meets the changes of membership that the others make.
        var membershipMove = random.Next(5) == 0 ? random.Next(Length) : -1;
        for (var index = 0; index < Length; index++)
        {
            var kind =
                index == membershipMove
                    ? Any(random, [MoveKind.SiloJoins, MoveKind.SiloLeaves, MoveKind.SiloDies, MoveKind.SiloDies])
                    : Any(random, WeightedKinds);
            kind = favoursGroups && index < 2 * Length / 3 && PlacesRows(kind) ? MoveKind.Append : kind;
            var layout = kind switch
            {
                MoveKind.Repartition => Layout(random),
                MoveKind.ChangeBand => new LayoutOptions { Band = Band(random) },
                _ => null,
            };
            var pause = random.Next(2) * random.Next(200);
            var pick = random.Next(1000);
            var fault = kind == MoveKind.Arm ? Fault(random) : null;
            moves.Add(new Move(index, pause, kind, pick, fault, layout));
        }

        return new Schedule(seed, first, StartsEmpty: !favoursGroups && random.Next(3) == 0, moves);
    }

    public override string ToString() =>
        $"It starts {(StartsEmpty ? "empty" : "with a load")}: {Move.Words(First)}, "
        + $"vectors {HasVectors}\n{string.Join('\n', Moves)}";

    private static LayoutOptions Layout(Random random)
    {
        var by = Any(random, Schemes);
        var canNest = by is "value:name" or "day:ts";
        var layout = new LayoutOptions
        {
            By = by,
            Zone = by == "day:ts" && random.Next(2) == 0 ? "America/New_York" : null,
            SortBy = random.Next(4) == 0 ? FileChecker.SortBy : null,
            ThenBy = canNest && random.Next(3) > 0 ? Any(random, InnerSchemes) : null,
        };
        var isFixed = by != "none" && (!canNest || layout.ThenBy is not null) && random.Next(4) == 0;
        var count = canNest ? random.Next(2, 4) : Any(random, [2, 3, 5, 6, 8, 12, 36]);
        return isFixed ? layout with { Count = count } : layout with { Band = Band(random) };
    }

    private static bool PlacesRows(MoveKind kind) =>
        kind is MoveKind.Load or MoveKind.Settle or MoveKind.Repartition or MoveKind.ChangeBand or MoveKind.Coalesce;

    private static LayoutOptions ManyCells(Random random) =>
        new() { By = Any(random, ["hash:id", "hash:k", "round-robin"]), Count = Any(random, [13, 24, 36]) };

    private static SizeBand Band(Random random)
    {
        var most = Any(random, [60, 100, 100, 200, 400]);
        return new SizeBand { MinRows = most / 4, MaxRows = most };
    }

    // A fault that strikes many times outlasts the product's retries, so that senders also see failures and unknown
    // outcomes.
    private static Fault Fault(Random random) =>
        Any(random, Effects) switch
        {
            FaultEffect.DiskFull => new Fault(
                Any(random, [FaultPoint.AnyWrite, FaultPoint.PutEntry]),
                FaultEffect.DiskFull,
                random.Next(1, 40)
            ),
            FaultEffect.Throttle => new Fault(
                Any(random, [FaultPoint.AnyWrite, FaultPoint.ReadData | FaultPoint.ReadLog | FaultPoint.ReadState]),
                FaultEffect.Throttle,
                random.Next(1, 20)
            ),
            FaultEffect.LandLate => new Fault(
                Any(random, [FaultPoint.PutEntry, FaultPoint.AnyCommit, FaultPoint.PutCheckpoint | FaultPoint.PutHint]),
                FaultEffect.LandLate,
                Any(random, [1, 2, 6, 30])
            ),
            var effect and not FaultEffect.Delay when random.Next(8) == 0 => new Fault(
                Any(random, [FaultPoint.PutEntry, FaultPoint.PutEntry | FaultPoint.ReadLog]),
                effect,
                Times: 40,
                random.Next(4)
            ),
            var effect => new Fault(
                Any(random, Anywhere),
                effect,
                Any(random, [1, 1, 2, 3, 6, 12]),
                Skip: random.Next(3)
            ),
        };

    private static T Any<T>(Random random, T[] choices) => choices[random.Next(choices.Length)];
}
