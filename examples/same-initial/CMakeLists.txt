cmake_minimum_required(VERSION 3.25)
project(SameInitial LANGUAGES CXX)

find_package(ShallowBlocker REQUIRED)
shallowblocker_add_plugin(stage same-initial same_initial.cpp)
