global using Orleans.Partitions.Testing;
