namespace Orleans.Partitions.Server.Partitions;

/// <summary>The silo that a grain is on, and how many times it has migrated since it was first activated.</summary>
[GenerateSerializer, Immutable, Alias("partitions.whereabouts")]
internal sealed record GrainLocation(SiloAddress Silo, int Migrations);
